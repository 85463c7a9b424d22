# The C layout of top_down.py.

from propagators.sets.numbering cimport Numbering, Stack
from propagators.support.native cimport Flag, Halves, Index, Int

cdef class TopDown:
    cdef list variables, levels
    cdef Numbering states, reached
    cdef Stack first, values, targets
    cdef Index roots, depth
    cdef Int work, size
    cdef double merging

    cdef Flag begin(self) except? -1
    cdef Flag expand(self, Halves items, Index start, Index stop) except? -1
    cdef Flag link(self, Index value) except -1
    cdef Flag is_last(self) except -1
    cdef Flag advance(self) except -1
