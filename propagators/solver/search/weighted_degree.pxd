# The C layout of weighted_degree.py.

from propagators.solver.search.tree cimport Brancher
from propagators.support.native cimport Flag, Index, Ints, Real, Reals

cdef class WeightedDegree(Brancher):
    cdef list buffers
    cdef readonly object hints
    cdef Ints winners, wanted, preferred, is_result
    cdef Reals scores
    cdef Index leaves

    cdef Flag may_take(self, Index variable) noexcept
    cpdef Index best_variable(self) except -2
    cdef Real score(self, Index variable) except? -1
    cdef Flag choose(self) except? -1
