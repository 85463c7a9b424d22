# The C layout of propagation.py.

from propagators.solver.engine.store cimport Store
from propagators.support.native cimport Flag, Index, Int, Ints

cdef class Propagator:
    cdef readonly list variables
    cdef readonly Store store
    cdef readonly Index number, degree
    cdef readonly Flag is_idempotent, is_late
    cdef object scope_buffer
    cdef Ints scope, stale
    cdef readonly Index length
    cdef Index free_cell, first_stale, last_stale, most_free
    cdef Flag reads_domains, is_queued, is_in_focus
    cdef public double weight

    cdef Flag propagate(self) except? -1
    cpdef Index free(self) except -1
    cdef Index last_free(self) noexcept

cdef class PropagationEngine:
    cdef readonly Store store
    cdef readonly list propagators
    cdef public Int failures, propagations
    cdef list watchers, queue, late
    cdef Index head
    cdef double failure_weight
    cdef Flag is_focused
    cdef public Flag is_timed
    cdef Index has_error
    cdef object error
    cdef public object observer

    cpdef Flag wake(self, Propagator propagator) except -1
    cpdef Flag propagate(self) except -1
    cdef Flag hold_back(self, object error) except -1
    cdef Flag take_in(self, Propagator settled) except -1
    cdef Propagator next_woken(self)
