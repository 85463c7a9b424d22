# The C layout of numbering.py.

cimport cython

from propagators.support.native cimport Flag, Halves, Index

@cython.final
cdef class Stack:
    cdef object buffer
    cdef Halves items
    cdef Index size, capacity

    cdef Flag grow(self) except -1
    cdef object taken(self)

cdef inline Flag put(Stack stack, Index item) except -1:
    if stack.size == stack.capacity:
        stack.grow()
    stack.items[stack.size] = item
    stack.size += 1
    return True

@cython.final
cdef class Numbering:
    cdef Stack rows, starts, digests
    cdef object slot_buffer
    cdef Halves slots
    cdef Index count, mask

    cdef Index number(self) except -1
    cdef Flag is_like(self, Index known, Index start, Index length) noexcept
    cdef Flag make_slots(self, Index count) except -1
    cdef Index size(self) noexcept
