# The C layout of search.py.

from propagators.solver.engine.propagation cimport Network
from propagators.solver.engine.store cimport Store
from propagators.support.native cimport Flag, Index, Int

cdef class Branching:
    cdef readonly Network network
    cdef Store store
    cdef Index variable, value

    cdef Flag choose(self) except? -1
    cdef Flag failed(self) except? -1

cdef class Search:
    cdef readonly Network network
    cdef public Int nodes
    cdef Store store
    cdef readonly list path
    cdef Index depth
    cdef Flag is_alive

    cdef Flag take(self, Index variable, Index value, Index kind) except -1
