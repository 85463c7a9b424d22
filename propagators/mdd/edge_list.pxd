# The C layout of edge_list.py.
cimport cython

from propagators.mdd.diagram cimport MDD, Layer
from propagators.support.native cimport Flag, Halves, Index, Ints


@cython.final
cdef class EdgeList:
    cdef readonly MDD mdd
    cdef readonly Index length, all_labels
    cdef readonly list penalties
    cdef list layers, buffers
    cdef object plain_buffer
    cdef Ints first_node, first_edge, first_label, first_priced, plain_labels
    cdef Halves edges

    cdef Flag list_layer(self, Index position, Layer layer, Layer following) except -1
    cdef Index plain_label(self, Index label) noexcept
