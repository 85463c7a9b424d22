"""Stands in for the `cython` module. setup.py compiles each module that imports it, with the real one."""

from array import array
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

_T = TypeVar("_T")

compiled: bool = False

bint: TypeAlias = bool
Py_ssize_t: TypeAlias = int
void: TypeAlias = None
longlong: TypeAlias = int
ulonglong: TypeAlias = int
p_longlong: TypeAlias = "array[int]"
p_ulonglong: TypeAlias = "array[int]"


def _unchanged(definition: _T) -> _T:
    return definition


def exceptval(value: int = 0, check: bool = True) -> Callable[[_T], _T]:
    return _unchanged


def fused_type(*types: type) -> Any:
    return object


cclass = cfunc = ccall = final = inline = _unchanged
