"""A stand-in for the `cython` module. setup.py puts the real one in its place when it compiles."""

from collections.abc import Callable
from typing import TypeAlias, TypeVar

_T = TypeVar("_T")

compiled: bool = False
void: TypeAlias = None


def _unchanged(definition: _T) -> _T:
    return definition


def exceptval(value: int | None = None, *, check: bool = True) -> Callable[[_T], _T]:
    """Declare that a C function reports an error by a `value` such as -1, or with `check=False` never."""
    return _unchanged


cclass = cfunc = ccall = final = inline = _unchanged
