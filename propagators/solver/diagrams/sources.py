"""The diagram of a sequence constraint, a sum or a table. Each raises `TooLargeError` past its room."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Sequence
from math import gcd
from typing import Any, NamedTuple

from glue import Aggregator
from propagators.automata.semantics import Model, Single
from propagators.inputs.domains import Domains
from propagators.inputs.values import Kind, canonical
from propagators.kernel.planning import path_rules
from propagators.kernel.table import Table
from propagators.mdd.diagram import Diagram, Layer
from propagators.mdd.reduction import HEAVIEST, reduced
from propagators.solver.diagrams.unrolling import unrolled
from propagators.solver.engine.store import Store
from propagators.support.limits import TooLargeError, breathing, briskly

EDGE_BYTES = 80  # while a diagram is made


class Room(NamedTuple):
    """How large a diagram may get."""

    items: int  # of the rules, which Python builds at about a million a second
    edges: int
    work: int  # of one sweep

    def within(self, memory_limit: int) -> Room:
        return Room(
            self.items, min(self.edges, memory_limit // EDGE_BYTES), min(self.work, memory_limit // 4)
        )

    def checked(self, diagram: Diagram) -> Diagram:
        if diagram.work > self.work:
            raise TooLargeError("the diagram")
        return diagram


def of_sequence(model: Model, scope: list[int], store: Store, room: Room, memory_limit: int) -> Diagram:
    """Its result variables come last."""
    room, arity = room.within(memory_limit), model.arity
    domains = model.read([store.objects(variable) for variable in breathing(scope)])
    keeps_sum = _is_plain_sum(model, domains)
    table = None
    if domains.lists and not model.machine.minds_types(domains):
        table = path_rules(model, domains, keeps_sum, memory_limit, room.items)
    if table is None or (keeps_sum and max(map(abs, table.rules.weights), default=0) > HEAVIEST // 2):
        raise TooLargeError("the rules")
    layers = unrolled(table.rules, scope[arity:], _ranks(table, domains, scope[arity:], store), room.edges)
    if keeps_sum and isinstance(model, Single):
        if model.allowed is not None:
            return room.checked(reduced(layers, model.allowed.__contains__))
        return room.checked(
            reduced([*layers, _total(table, layers, scope[0], store)], lambda total: not total)
        )
    matches = [model.matches(outcome, domains.results) for outcome in _outcomes(table, domains, room)]
    if not arity:
        layers[-1].redirect(array("q", [0 if own else -1 for own in matches]))
        return room.checked(reduced(layers, lambda total: True))
    labels = [{value: label for label, value in enumerate(values)} for values in domains.results]
    classes = [_by_value(own, variable, store) for own, variable in zip(labels, scope)]
    paths = [
        (outcome, *map(dict.__getitem__, labels, results))
        for outcome, own in enumerate(matches)
        for results in briskly(own)
    ]
    endings = _trie(scope[:arity], classes, len(matches), paths, room)
    return room.checked(reduced([*layers, *endings], lambda total: True))


def of_sum(amounts: dict[int, list[int]], allows: Callable[[int], bool], store: Store, room: Room) -> Diagram:
    """For each variable, what each of its values adds."""
    if sum(map(store.size, amounts)) > room.edges:
        raise TooLargeError("the diagram")
    layers = [
        _adding(variable, {value: own[value] for value in store.left(variable)}, store)
        for variable, own in breathing(amounts.items())
    ]
    return room.checked(reduced(layers, allows))


def of_table(variables: list[int], rows: list[tuple[int, ...]], store: Store, room: Room) -> Diagram:
    classes = [array("q", range(len(store.values[variable]))) for variable in variables]
    return reduced(_trie(variables, classes, 1, [(0, *row) for row in rows], room), lambda total: True)


def _is_plain_sum(model: Model, domains: Domains) -> bool:
    """Whether its result is the sum of its weights, and so need not be part of the nodes."""
    return (
        isinstance(model, Single)
        and model.machine.aggregator is Aggregator.SUM
        and type(model.default) is int
        and model.default == 0
        and all(type(result) is int for values in domains.results for result in briskly(values))
    )


def _ranks(table: Table, domains: Domains, sequence: list[int], store: Store) -> list[array[int]]:
    located, start, ranks = table.locate(domains), 0, []
    for variable, size in zip(briskly(sequence), domains.sizes):
        own, start = located[start : start + size], start + size
        ranks.append(own if size == len(store.values[variable]) else _spread(own, variable, store))
    return ranks


def _spread(labels: Iterable[int], variable: int, store: Store) -> array[int]:
    """From a label for each value that is left, one for every value."""
    classes = array("q", [-1]) * len(store.values[variable])
    for value, label in zip(briskly(store.left(variable)), labels):
        classes[value] = label
    return classes


def _by_value(labels: dict[Any, int], variable: int, store: Store) -> array[int]:
    return _spread((labels[canonical(one, Kind.SYMBOL)] for one in store.objects(variable)), variable, store)


def _adding(variable: int, amounts: dict[int, int], store: Store) -> Layer:
    labels: dict[int, int] = {}
    classes = array("q", [-1]) * len(store.values[variable])
    for value, amount in briskly(amounts.items()):
        classes[value] = labels.setdefault(amount, len(labels))
    if max(map(abs, labels), default=0) > HEAVIEST:
        raise TooLargeError("the amounts of a sum")
    layer = Layer(variable, classes, len(labels), 1)
    for amount, label in briskly(labels.items()):
        layer.connect(0, label, 0, amount)
    return layer


def _total(table: Table, layers: list[Layer], result: int, store: Store) -> Layer:
    """Takes the result off the sum. Those that no sum can be would only widen the windows."""
    weights, objects = table.rules.weights | {0}, store.values[result]
    unit, low, high = gcd(*weights) or 1, (len(layers) + 1) * min(weights), (len(layers) + 1) * max(weights)
    results = ((value, int(objects[value])) for value in briskly(store.left(result)))
    possible = {value: -total for value, total in results if low <= total <= high and total % unit == 0}
    return _adding(result, possible, store)


def _outcomes(table: Table, domains: Domains, room: Room) -> Iterable[Any]:
    if len(table.rules.outcomes) * table.model.most_matches(domains.results) > min(room.items, room.edges):
        raise TooLargeError("the combinations of results")
    return breathing(table.rules.outcomes)


def _trie(
    variables: list[int], classes: list[array[int]], roots: int, paths: Sequence[tuple[int, ...]], room: Room
) -> list[Layer]:
    """A path is its root, and then a label for each variable."""
    layers, nodes, at = [], roots, [path[0] for path in paths]
    for depth, (variable, own) in enumerate(zip(variables, classes), 1):
        if nodes * (labels := max(own) + 1) > room.edges:
            raise TooLargeError("the diagram")
        layer, steps = (
            Layer(variable, own, labels, nodes),
            [(node, path[depth]) for node, path in zip(at, paths)],
        )
        children = {step: child for child, step in enumerate(dict.fromkeys(steps))}
        for (node, label), child in briskly(children.items()):
            layer.connect(node, label, child if depth < len(variables) else 0, 0)
        layers.append(layer)
        nodes, at = len(children), [children[step] for step in steps]
    return layers
