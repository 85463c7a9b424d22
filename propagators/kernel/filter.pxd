# The C layout of filter.py, for the modules that extend or call it.

from propagators.support.native cimport Flag, Index, Ints, Words

cdef class Filter:
    cdef object table
    cdef dict buffers
    cdef Index last  # the layer of the outcomes
    cdef Index span  # words in a layer's mask
    cdef Index size  # words in a layer's bitsets
    cdef Index words  # words in one bitset
    cdef Ints schedule
    cdef Words wanted
    cdef Words given  # the masks that `alive` is exact for
    cdef Words kept
    cdef Words alive
    cdef Words image
    cdef Words cut
    cdef Index low, high  # the first and the last cut layer, or 0
    cdef Flag valid
    cdef Words trail
    cdef Index trail_top, trail_room, trail_limit, work
    cdef list marks

    cpdef Flag propagate(self, Flag needs_kept) except? -1
    cdef Index forward(self, Index layer) except? -1
    cdef Index backward(self, Index layer) except? -1
    cdef Flag gate(self, Index layer) except? -1
    cdef Flag project(self, Index layer) except? -1
    cdef Words allocate(self, str name, Index count) except? NULL
    cdef Flag add_work(self, Index work) except? -1
    cdef Flag build(self) except? -1
    cdef Flag widened(self) noexcept
    cdef void find_cuts(self) noexcept
    cdef Flag keeps_wanted(self, Index layer) noexcept
    cdef Flag narrow(self) except? -1
    cdef Flag meet(self, Index layer) except? -1
    cdef Flag save(self, Index layer) except? -1
    cdef Flag undo(self) except? -1
