# The C layout of semirings.py.
from propagators.solver.sweeps.live_view cimport LiveView
from propagators.support.native cimport Flag, Index, Real, Reals


cdef class MddSweep:
    cdef LiveView view
    cdef list buffers, before_buffer
    cdef Index most_cells, most_before
    cdef Reals before, after, weights, penalties
    cdef Real zero, one

    cdef Flag begin(self, LiveView view, Reals weights, Reals penalties) except -1
    cdef Flag forward(self) except -1
    cdef Index backward(self, Index position, Reals through) except -1
    cdef void clear(self, Reals cells, Index start, Index stop) noexcept
    cdef Flag weigh_priced(self, Index position) except -1
    cdef Flag push_on(self, Index position) except -1
    cdef Index pull_back(self, Index position, Reals through) except -1
    cdef Real times(self, Real weight, Real penalty) except? -1
    cdef Real plus_times(self, Real total, Real weight, Real penalty) except? -1


cdef class SumProduct(MddSweep):
    cdef Flag push_on(self, Index position) except -1
    cdef Index pull_back(self, Index position, Reals through) except -1
    cdef Real times(self, Real weight, Real penalty) except? -1
    cdef Real plus_times(self, Real total, Real weight, Real penalty) except? -1


cdef class MinPlus(MddSweep):
    cdef Real softness

    cdef Real cost_to_go(self) except? -1
    cdef Flag push_on(self, Index position) except -1
    cdef Index pull_back(self, Index position, Reals through) except -1
    cdef Real times(self, Real weight, Real penalty) except? -1
    cdef Real plus_times(self, Real total, Real weight, Real penalty) except? -1
