# The C layout of tree.py.

from propagators.solver.engine.propagation cimport PropagationEngine
from propagators.solver.engine.store cimport Store
from propagators.support.native cimport Flag, Index, Int

cdef class Brancher:
    cdef readonly PropagationEngine engine
    cdef Store store
    cdef Index variable, value

    cdef Flag choose(self) except? -1
    cdef Flag failed(self) except? -1

cdef class Search:
    cdef readonly PropagationEngine engine
    cdef public Int nodes
    cdef Store store
    cdef readonly list path
    cdef Index depth
    cdef Flag is_alive
    cdef public object observer
    cdef bytearray is_wide

    cdef Flag try_near(self, Index variable, Index value) except -1
    cdef Flag take(self, Index variable, Index least, Index most, Index kind) except -1
