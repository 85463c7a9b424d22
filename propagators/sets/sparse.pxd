# The C layout of sparse.py.

cimport cython

from propagators.support.native cimport Halves, Index

@cython.final
cdef class Level:
    cdef readonly Index variable, nodes, edges
    cdef readonly object first_buffer, value_buffer, target_buffer
    cdef Halves first, values, targets

    cpdef Index edge(self, Index node, Index value) noexcept

cdef class SparseMdd:
    cdef readonly list levels, variables
    cdef readonly Index roots
