# The C layout of work_clock.py.

cimport cython

from propagators.support.native cimport Flag, Int

@cython.final
cdef class WorkClock:
    cdef readonly Int work
    cdef Int next_check

    cpdef Flag add(self, Int work) except -1
