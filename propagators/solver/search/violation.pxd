# The C layout of violation.py.

from propagators.support.native cimport Flag, Index, Ints, Real, Reals

cdef class ViolationMeter:
    cdef object semantics, allowed, target_buffer, weight_buffer
    cdef list values, states
    cdef dict numbers, distances, exact_weights
    cdef Real step
    cdef Ints targets
    cdef Reals weights
    cdef Index width, capacity
    cdef Flag is_sum, is_max

    cdef Real measure(self, Ints ranks, Index length) except -1
    cdef Flag learn(self, Index state, Index rank) except -1
