# The C layout of weighted_degree.py.

from propagators.solver.search.tree cimport Branching
from propagators.support.native cimport Flag, Index, Ints, Real, Reals

cdef class WeightedDegree(Branching):
    cdef object buffers
    cdef readonly object hints
    cdef Ints winners, wanted, preferred, decided
    cdef Reals scores
    cdef Index leaves

    cdef Flag may_take(self, Index variable) noexcept
    cpdef Index best(self) except -2
    cdef Real score(self, Index variable) except? -1
    cdef Flag choose(self) except? -1
