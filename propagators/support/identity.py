"""Pickling and copying that respect objects known by identity, such as labels of a class with no `__eq__`.

A copy of one is a different value. So all that refers to it must go into one pickle, or name it from outside.
"""

from __future__ import annotations

import io
import pickle
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from enum import Enum
from functools import partial
from importlib import import_module
from operator import is_
from types import BuiltinFunctionType, CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar, cast

import cloudpickle

if TYPE_CHECKING:  # the same, with types
    _CloudPickler = pickle.Pickler
else:
    _CloudPickler = cloudpickle.Pickler

_T = TypeVar("_T")

_CODE = FunctionType, BuiltinFunctionType, MethodType, CellType, CodeType, ModuleType, partial
_PLAIN = frozenset([type(None), type(...), bool, int, float, str, bytes, tuple, frozenset, list, dict, set])

_spellings: ContextVar[dict[Any, str] | None] = ContextVar("spellings", default=None)


def spelling(label: Any) -> str:
    """The text by which a label with no order of its own is sorted."""
    spellings = _spellings.get()
    return spellings[label] if spellings and label in spellings else repr(label)


@contextmanager
def spelt_as(spellings: dict[Any, str]) -> Iterator[None]:
    """Order labels as another process does, which prints their sets and addresses otherwise."""
    token = _spellings.set(spellings)
    try:
        yield
    finally:
        _spellings.reset(token)


def is_users_object(item: Any) -> bool:
    """Whether it is an object or a class that is neither plain data, nor code, nor part of this library."""
    kind = item if isinstance(item, type) else type(item)
    package = str(kind.__module__).partition(".")[0]
    is_python = package == "builtins" and type(item) is not object
    return not (is_python or isinstance(item, _CODE) or package in ("propagators", "glue"))


def is_known_by_identity(item: Any) -> bool:
    """Whether it is a user's, and its pickle loads as something that does not equal it."""
    if not is_users_object(item):
        return False
    if isinstance(item, (type, Enum)):  # these go by name, if another process can import them
        kind = item if isinstance(item, type) else type(item)
        return kind.__module__ == "__main__" or "<locals>" in kind.__qualname__
    compares: Any = type(item).__eq__
    return compares is object.__eq__


class Dumper(_CloudPickler):
    """A dumper pickles lambdas too.

    It only points to the objects `outside`, and to any more that it `leaves_out`.
    """

    def __init__(
        self, outside: Sequence[Any] = (), leaves_out: Callable[[Any], bool] = lambda item: False
    ) -> None:
        self.file = io.BytesIO()
        self.leaves_out = leaves_out
        self.has_pointed = False
        self.outside: list[Any] = []
        self.places: dict[int, int] = {}
        self.point_to(outside)
        super().__init__(self.file)

    def point_to(self, objects: Sequence[Any]) -> None:
        self.places |= _places(objects, len(self.outside))
        self.outside += objects

    def persistent_id(self, item: Any) -> int | None:
        if type(item) in _PLAIN:
            return None
        if id(item) not in self.places and self.leaves_out(item):
            self.point_to([item])
        self.has_pointed |= id(item) in self.places
        return self.places.get(id(item))

    def dumps(self, item: Any) -> bytes:
        self.dump(item)
        return self.file.getvalue()


class Loader(pickle.Unpickler):
    """A loader reads what a `Dumper` wrote, with the objects of `outside` in their places."""

    def __init__(self, data: bytes, outside: Sequence[Any] = ()) -> None:
        super().__init__(io.BytesIO(data))
        self.outside = outside

    def persistent_load(self, place: int) -> Any:
        return self.outside[place]


def dumps_pointing_to(outside: Sequence[Any], item: Any) -> bytes:
    """Pickle it for a `Loader`. Where the standard pickle will do, the main script's classes go by name."""
    file, places = io.BytesIO(), _places(outside)

    class Standard(pickle.Pickler):
        def persistent_id(self, item: Any) -> int | None:
            return places.get(id(item))

    with suppress(pickle.PicklingError, AttributeError):
        Standard(file).dump(item)
        return file.getvalue()
    return Dumper(outside).dumps(item)


def known_by_identity(item: Any) -> list[Any]:
    """The objects known by identity within it, and within those, but not within functions or classes."""
    found: dict[int, Any] = {}

    class Finder(_CloudPickler):
        def persistent_id(self, item: Any) -> int | None:
            if type(item) not in _PLAIN and is_known_by_identity(item):
                found[id(item)] = item
            return 0 if isinstance(item, (type, FunctionType)) else None

    Finder(io.BytesIO()).dump(item)
    return list(found.values())


def _places(objects: Sequence[Any], start: int = 0) -> dict[int, int]:
    return {id(item): place for place, item in enumerate(objects, start)}


def shared_with_copy(item: _T, memo: dict[int, Any]) -> _T:
    """A `__deepcopy__` for what never changes: itself, with its objects known by identity left uncopied too.

    Only where some of those have been copied already is it made anew, around the copies.
    """
    dumper = Dumper(leaves_out=is_known_by_identity)
    try:
        data = dumper.dumps(item)
    except (pickle.PicklingError, TypeError):
        return item
    copies = [memo.setdefault(id(original), original) for original in dumper.outside]
    return item if all(map(is_, copies, dumper.outside)) else cast("_T", Loader(data, copies).load())


class HoldsFunctions:
    """A base for objects that hold a user's functions.

    Its lambdas survive the standard pickle, and the user's objects in them go into that same pickle.
    """

    def __init_subclass__(cls) -> None:
        # cloudpickle takes lambdas itself, and local classes too, so there nothing need be packed apart.
        cloudpickle.Pickler.dispatch_table[cls] = lambda item: (object.__new__, (cls,), vars(item))

    def __getstate__(self) -> tuple[list[Any], bytes]:
        dumper = Dumper(leaves_out=lambda item: is_users_object(item) and _Trial(io.BytesIO()).takes(item))
        data = dumper.dumps(vars(self))
        return dumper.outside, data

    def __setstate__(self, state: tuple[list[Any], bytes] | dict[str, Any]) -> None:
        vars(self).update(state if isinstance(state, dict) else Loader(state[1], state[0]).load())


class _Trial(pickle.Pickler):
    def persistent_id(self, item: Any) -> int | None:
        """Skip what holds functions.

        It is known to pickle, and if the item led back to it another trial would begin.
        """
        return 0 if isinstance(item, HoldsFunctions) else None

    def takes(self, item: Any) -> bool:
        with suppress(Exception):  # a class's own `__reduce__` can raise anything
            self.dump(item)
            return True
        return False


class Address(NamedTuple):
    """An address says where a module holds an object: under a name, or inside what has that name."""

    module: str
    name: str
    place: int | None
    description: tuple[Any, ...]

    def resolved(self, otherwise: Any) -> Any:
        """The object that this process has there, unless it has none or another."""
        with suppress(Exception):  # an import can raise anything
            held = vars(import_module(self.module))[self.name]
            found = held if self.place is None else _members(held)[self.place]
            if _description(found) == self.description:
                return found
        return otherwise


def addresses_of(objects: Sequence[Any]) -> list[Address | None]:
    """An address for each that an importable module holds. Its functions will mean that very object."""
    if not objects:
        return []
    wanted, found = set(map(id, objects)), dict[int, Address]()
    for module, name, held in _module_globals():
        for place, member in [(None, held), *enumerate(_members(held))]:
            if id(member) in wanted and id(member) not in found:
                found[id(member)] = Address(module, name, place, _description(member))
    return [found.get(id(item)) for item in objects]


def _module_globals() -> Iterator[tuple[str, str, Any]]:
    for module, loaded in list(sys.modules.items()):
        is_main = module in ("__main__", "__mp_main__")
        if type(loaded) is ModuleType and not is_main and module.split(".")[0] not in sys.stdlib_module_names:
            yield from ((module, name, held) for name, held in list(vars(loaded).items()) if name[:2] != "__")


def _members(held: Any) -> Sequence[Any]:
    """Asked by type, since `isinstance` would wake the lazy objects of other libraries."""
    if issubclass(type(held), type):
        return list(vars(held).values())
    if type(held) is dict:
        return [*held, *held.values()]
    return held if type(held) in (list, tuple) else ()


def _description(item: Any) -> tuple[Any, ...]:
    """Return an item's class and simple attributes, which show if it was changed after its import."""
    attributes = getattr(item, "__dict__", {}).items()
    simple = {name: repr(value) for name, value in attributes if isinstance(value, (str, int, float))}
    return type(item).__qualname__, simple
