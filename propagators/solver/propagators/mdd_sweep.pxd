# The C layout of mdd_sweep.py.

from propagators.solver.propagators.mdd cimport MddPropagator
from propagators.support.native cimport Flag, Index, Ints, Real, Reals

cdef class MddSweep:
    cdef MddPropagator propagator
    cdef Flag is_cheapest, is_plain
    cdef dict buffers
    cdef Ints low, high, at, first_cell
    cdef Reals before, after, penalties
    cdef Index widest
    cdef Real softness

    cdef Real forward(self, MddPropagator propagator, Reals weights, Reals penalties) except? -1
    cdef void weigh_tolls(self, Index position, Reals weights) noexcept
    cdef void collect_tolls(self, Index position, Reals through) noexcept
    cdef Flag backward(self, Index position, Reals weights, Reals through) except -1
    cdef Flag lay_out(self) except -1
    cdef void push_on(self, Index position, Reals weights) noexcept
    cdef void clear(self, Reals cells, Index start, Index count) noexcept
    cdef object scratch(self, str name, Index count, str typecode)
