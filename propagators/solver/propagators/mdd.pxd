# The C layout of mdd.py.

from propagators.mdd.diagram cimport MDD, Layer
from propagators.mdd.edge_list cimport EdgeList
from propagators.solver.engine.propagation cimport Propagator
from propagators.support.native cimport Flag, Halves, Index, Int, Ints, Words

cdef class MddPropagator(Propagator):
    cdef readonly MDD mdd
    cdef readonly Int memory_limit
    cdef readonly EdgeList listed
    cdef list layers, buffers
    cdef Ints first_node, first_edge, first_label, first_priced, wanted, cut, thinned
    cdef Halves edges
    cdef Words image
    cdef Index words, alive, counts
    cdef Flag is_new

    cdef Flag bring_to_life(self, Index position, Layer layer) except -1
    cdef Flag lives(self, Index position, Index node, Int total) except -1
    cdef Flag drop_unwanted(self, Index position) except -1
    cdef Index drop(self, Index edge, Index stop) noexcept
    cdef Flag cross(self, Index position, Flag backward) except -1
    cdef Flag meet(self, Index position) except -1
    cdef Flag remove_unsupported(self, Index position) except -1
