# The C layout of misfit.py.

from propagators.support.native cimport Flag, Index, Ints, Real, Reals

cdef class Misfit:
    cdef object model, allowed, buffers
    cdef list values, states
    cdef dict numbers, distances
    cdef Ints targets
    cdef Reals weights
    cdef Index width, room
    cdef Flag is_sum, is_max

    cdef Real of(self, Ints ranks, Index length) except -1
    cdef Flag learn(self, Index state, Index rank) except -1
