# The C layout of diagram.py.

from propagators.support.native cimport Flag, Index, Int, Ints

cimport cython

@cython.final
cdef class Layer:
    cdef readonly Index variable, nodes, labels, values
    cdef readonly Flag is_priced
    cdef public list penalties
    cdef object label_buffer, buffer, kind_buffer
    cdef Ints label_of, targets, weights, kinds, low, high, first_cell

    cpdef Flag connect(self, Index node, Index label, Index target, Int weight) except -1
    cpdef Flag price(self, list penalties) except -1
    cdef Index kind(self, Index edge) noexcept
    cdef Flag open_windows(self) except -1

cdef class MDD:
    cdef readonly list layers, variables, finals
    cdef readonly Layer sink
    cdef public MDD unsaturated
    cdef readonly bytes totals
    cdef readonly Flag is_sum, is_priced
    cdef readonly Int labels, edges, work, cells, partial_sums
