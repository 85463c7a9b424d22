"""Stands in for the `cython` module. setup.py puts the real one in its place when it compiles."""

from typing import Any, TypeAlias, TypeVar

_T = TypeVar("_T")

compiled: bool = False
void: TypeAlias = None


def _unchanged(definition: _T) -> _T:
    return definition


def fused_type(*types: type) -> Any:
    return object


cclass = cfunc = ccall = final = _unchanged
