# The C layout of beliefs.py.

from propagators.solver.propagators.mdd cimport DiagramFilter
from propagators.solver.propagators.mdd_sweep cimport Sweep
from propagators.solver.engine.store cimport Store
from propagators.support.native cimport Flag, Index, Reals

cdef class Beliefs:
    cdef Store store
    cdef Sweep sweep
    cdef readonly list filters
    cdef list messages
    cdef object buffers
    cdef object own_weights, priors
    cdef Reals shares, weights, through

    cpdef Flag exchange(self, Index rounds) except? -1
    cdef Flag hear(self, DiagramFilter filter, Index position, Reals factors) except -1
    cdef Flag tell(self, DiagramFilter filter, Index position, Reals message) except -1
    cdef Flag answer(self, DiagramFilter filter, Index position, Reals message) except -1
