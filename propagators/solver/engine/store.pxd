# The C layout of store.py.

cimport cython

from propagators.support.native cimport Flag, Index, Int, Ints, Word, Words
from propagators.support.work_clock cimport WorkClock

@cython.final
cdef class Worklist:
    cdef list buffers
    cdef Ints items, listed
    cdef Index count

    cdef void add(self, Index item) noexcept
    cdef Index take(self) noexcept

@cython.final
cdef class Store:
    cdef readonly list values
    cdef readonly Index count, depth
    cdef readonly WorkClock clock
    cdef dict buffers
    cdef Ints first_word
    cdef Words cells, trail
    cdef Index used, trail_top, trail_capacity
    cdef list marks
    cdef Worklist narrowed, touched

    cpdef Index size(self, Index variable) noexcept
    cdef Flag has(self, Index variable, Index value) noexcept
    cpdef Index next_value(self, Index variable, Index value) noexcept
    cpdef Index previous_value(self, Index variable, Index value) noexcept
    cpdef list domain(self, Index variable)
    cpdef list objects(self, Index variable)
    cdef Flag keep(self, Index variable, Index word, Word kept) except -1
    cpdef Flag remove(self, Index variable, Index value) except -1
    cpdef Flag assign(self, Index variable, Index value) except -1
    cpdef Flag keep_between(self, Index variable, Index least, Index most) except -1
    cdef Flag clear(self, Index variable, Index least, Index most) except -1
    cpdef Index degree(self, Index variable) noexcept
    cpdef Flag add_degree(self, Index variable, Index more) except -1
    cpdef Flag is_shared(self, Index variable) noexcept
    cdef Index reserve(self, Index count) except -1
    cdef Flag write(self, Index cell, Word content) except -1
    cpdef Flag push(self) except -1
    cpdef Flag pop_to(self, Index depth) except -1
    cpdef Flag add_work(self, Int work) except -1
    cdef Words grown(self, str name, Index count) except NULL
