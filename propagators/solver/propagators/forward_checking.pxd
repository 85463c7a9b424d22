# The C layout of forward_checking.py.

from propagators.solver.engine.propagation cimport PropagationEngine, Propagator
from propagators.support.native cimport Flag, Index

cdef class ForwardChecking(Propagator):
    cdef PropagationEngine engine
    cdef Index settled
    cdef object error

    cdef Flag check(self) except -1
    cdef Flag prepare(self, Index free) except? -1
    cdef Flag admits(self, Index free, Index value) except? -1
    cdef Flag may_hold(self, Index free, Index value) except -1
