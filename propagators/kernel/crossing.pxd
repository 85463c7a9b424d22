# The C layout of crossing.py, for the semirings.

from propagators.support.native cimport Flag, Halves, Index, Ints

cdef class Semiring:
    cdef Flag load(self, object layer, Index nodes, Index chains, object rank_weights) except? -1
    cdef Flag gather(self, Crossing at) except? -1
    cdef object reached(self, Index nodes, Index chains)

cdef class Crossing:
    cdef object edge_order
    cdef Semiring semiring
    cdef Index nodes
    cdef Ints schedule, first_run, chains, ranks
    cdef Halves sources, weighted, targets, starts, alike
    cdef Index slot, count, node, start, degree, unchecked

    cpdef object cross(self, object layer, Index gap, object rank_weights)
