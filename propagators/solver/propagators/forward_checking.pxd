# The C layout of checked.py.

from propagators.solver.engine.propagation cimport Network, Propagator
from propagators.support.native cimport Flag, Index

cdef class Checked(Propagator):
    cdef Network network
    cdef Index settled
    cdef object error

    cdef Flag check(self) except -1
    cdef Flag prepare(self, Index free) except? -1
    cdef Flag admits(self, Index free, Index value) except? -1
    cdef Flag may_hold(self, Index free, Index value) except -1
