# The C layout of block.py.

cimport cython

from propagators.mdd.diagram cimport MDD, Layer
from propagators.solver.engine.store cimport Store
from propagators.support.native cimport Flag, Halves, Index, Int, Ints, Real, Reals

@cython.final
cdef class Workspace:
    cdef readonly object price_buffer, alive_buffer, chosen_buffer, through_buffer
    cdef list buffers
    cdef Reals prices, through, to_go, so_far
    cdef Ints alive, chosen

@cython.final
cdef class Tolls:
    cdef list buffers
    cdef Ints first_kind
    cdef Reals of_kinds, of_totals

    cdef Real of_edge(self, Index position, Layer layer, Index edge) noexcept

cdef class Block:
    cdef readonly MDD mdd
    cdef readonly Index length
    cdef public Real penalty
    cdef Store store
    cdef Workspace workspace
    cdef Tolls tolls
    cdef list layers, buffers
    cdef Flag is_laid_out
    cdef Index edges, cells
    cdef Ints first_literal, first_label, first_node, chosen, cheapest_literal
    cdef Halves low, high, first_cell, first_edge, last_edge, here, there, count, label, target
    cdef Reals toll, label_prices, label_totals

    cpdef Flag refresh(self) except -1
    cpdef Real cheapest(self) except? -1
    cdef Flag weigh(self) except -1
    cdef Flag reach(self) except -1
    cdef Flag lay_out(self) except -1
    cdef Flag lay_out_node(self, Index position, Layer layer, Index node) except -1
    cdef Real sweep(self) except? -1
    cdef Flag walk(self) except -1
