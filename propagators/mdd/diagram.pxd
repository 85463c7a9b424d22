# The C layout of MDD.py.

from propagators.support.native cimport Flag, Index, Int, Ints

cdef class Layer:
    cdef readonly Index variable, nodes, labels, values
    cdef object label_buffer, buffer
    cdef Ints label_of, targets, weights, low, high, first_cell

    cpdef Flag connect(self, Index node, Index label, Index target, Int weight) except -1
    cdef Flag open_windows(self) except -1

cdef class MDD:
    cdef readonly list layers, variables
    cdef readonly Layer sink
    cdef readonly bytes totals
    cdef readonly Flag is_sum
    cdef readonly Int labels, edges, work, cells, partial_sums
