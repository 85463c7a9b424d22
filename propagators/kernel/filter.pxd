# The C layout of filter.py, for the modules that extend or call it.

cdef class Filter:
    cdef object table
    cdef dict buffers
    cdef Py_ssize_t last  # the layer of the outcomes
    cdef Py_ssize_t span  # words in a layer's mask
    cdef Py_ssize_t size  # words in a layer's bitsets
    cdef Py_ssize_t words  # words in one bitset
    cdef long long* schedule
    cdef unsigned long long* wanted
    cdef unsigned long long* given  # the masks that `alive` is exact for
    cdef unsigned long long* kept
    cdef unsigned long long* alive
    cdef unsigned long long* image
    cdef unsigned long long* cut
    cdef Py_ssize_t low, high  # the first and the last cut layer, or 0
    cdef bint valid
    cdef unsigned long long* trail
    cdef Py_ssize_t trail_top, trail_room, trail_limit, work
    cdef list marks

    cpdef bint propagate(self, bint needs_kept) except? -1
    cdef Py_ssize_t forward(self, Py_ssize_t layer) except? -1
    cdef Py_ssize_t backward(self, Py_ssize_t layer) except? -1
    cdef bint gate(self, Py_ssize_t layer) except? -1
    cdef bint project(self, Py_ssize_t layer) except? -1
    cdef unsigned long long* allocate(self, str name, Py_ssize_t count) except? NULL
    cdef bint pace(self, Py_ssize_t work) except? -1
    cdef bint build(self) except? -1
    cdef bint widened(self) noexcept
    cdef void find_cuts(self) noexcept
    cdef bint keeps_wanted(self, Py_ssize_t layer) noexcept
    cdef bint narrow(self) except? -1
    cdef bint meet(self, Py_ssize_t layer) except? -1
    cdef bint save(self, Py_ssize_t layer) except? -1
    cdef bint undo(self) except? -1
