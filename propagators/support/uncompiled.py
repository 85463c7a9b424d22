"""Stands in for the `cython` module. setup.py puts the real one in its place when it compiles."""

from collections.abc import Callable
from typing import TypeAlias, TypeVar

_T = TypeVar("_T")

compiled: bool = False
void: TypeAlias = None


def _unchanged(definition: _T) -> _T:
    return definition


def exceptval(check: bool) -> Callable[[_T], _T]:
    return _unchanged


cclass = cfunc = ccall = final = _unchanged
