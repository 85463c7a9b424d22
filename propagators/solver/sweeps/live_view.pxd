# The C layout of live_view.py.
cimport cython

from propagators.mdd.edge_list cimport EdgeList
from propagators.solver.propagators.mdd cimport MddPropagator
from propagators.support.native cimport Flag, Halves, Index, Int, Ints, Reals


@cython.final
cdef class LiveView:
    cdef EdgeList listed
    cdef list buffers
    cdef Index most_nodes, most_edges, most_length
    cdef readonly Index cells, living_edges
    cdef Flag is_plain, can_pack
    cdef Ints first_cell, first, stop, spans
    cdef Halves low, high, at, here, there, label, count, origin, first_out, stop_out

    cdef Index follow(self, MddPropagator propagator) except -1
    cdef Flag pack(self, EdgeList listed, Reals prices) except -1
    cdef Flag make_room(self, EdgeList listed, Flag is_packed) except -1
    cdef Flag reach(self, Index position, Reals prices) except -1
    cdef void keep_useful(self, Index position) noexcept
    cdef void number_cells(self) noexcept
    cdef void join_cells(self, Index position, Flag is_packed) noexcept
    cdef Index target(self, Index edge) noexcept
    cdef Index cell(self, Index position, Index node, Int total) except -2
