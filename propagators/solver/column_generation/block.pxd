# The C layout of block.py.
cimport cython

from propagators.mdd.edge_list cimport EdgeList
from propagators.solver.engine.store cimport Store
from propagators.solver.sweeps.live_view cimport LiveView
from propagators.solver.sweeps.semirings cimport MinPlus
from propagators.support.native cimport Flag, Index, Ints, Real, Reals


@cython.final
cdef class Workspace:
    cdef readonly object price_buffer, alive_buffer, chosen_buffer, through_buffer
    cdef Reals prices, through
    cdef Ints alive, chosen
    cdef MinPlus sweep


@cython.final
cdef class Block:
    cdef readonly Index length
    cdef public Real penalty
    cdef Store store
    cdef Workspace workspace
    cdef EdgeList listed
    cdef LiveView view
    cdef list layers, buffers
    cdef Flag is_packed
    cdef Ints first_literal, chosen, cheapest_literal
    cdef Reals penalties, label_prices, label_totals

    cpdef Flag refresh(self) except -1
    cpdef Real cheapest(self) except? -1
    cdef Flag weigh(self) except -1
    cdef Real sweep(self) except? -1
    cdef Flag walk(self) except -1
    cdef Real arc_cost(self, Index edge) noexcept
