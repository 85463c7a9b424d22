# The C layout of beliefs.py.

from propagators.solver.propagators.mdd cimport MddPropagator
from propagators.solver.sweeps.semirings cimport SumProduct
from propagators.solver.sweeps.live_view cimport LiveView
from propagators.solver.engine.store cimport Store
from propagators.support.native cimport Flag, Index, Ints, Reals

cdef class Beliefs:
    cdef Store store
    cdef LiveView view
    cdef SumProduct sweep
    cdef readonly list propagators
    cdef readonly set known
    cdef Ints first_value
    cdef list messages, penalties, buffers
    cdef object priors, noisy_priors
    cdef Reals marginals, weights, through

    cpdef Flag exchange(self, Index rounds) except? -1
    cdef Flag multiply(self, MddPropagator propagator, Index position, Reals factors) except -1
    cdef Flag weigh_labels(self, MddPropagator propagator, Index position, Reals message) except -1
    cdef Flag update_message(self, MddPropagator propagator, Index position, Reals message) except -1
