"""The MDD of a sequence constraint, a sum, a table or a running sum. Past its limits: `TooLargeError`."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cache
from math import gcd, inf
from typing import Any

from propagators.automata.results import Listed
from propagators.automata.semantics import Semantics, Single
from propagators.inputs.domains import Domains
from propagators.inputs.values import Kind, canonical
from propagators.kernel.planning import path_transitions
from propagators.kernel.table import Table
from propagators.mdd.diagram import MDD, Layer
from propagators.mdd.intersection import saturated
from propagators.mdd.live import LiveValues
from propagators.mdd.reduction import HEAVIEST, reduced
from propagators.mdd.size_limits import SizeLimits
from propagators.mdd.unrolling import unrolled
from propagators.soft.cost_automata import CostAutomaton, ResultCostAutomaton
from propagators.support.limits import TooLargeError, batch_interruptible, interruptible

Moves = dict[int, dict[int, int]]
"""Moves give the next total, by the total so far and the place of a value in its domain."""


def of_sequence(
    semantics: Semantics, scope: list[int], live: LiveValues, limits: SizeLimits, memory_limit: int
) -> MDD:
    """Return the MDD of one of our constraints. Its result variables come last."""
    limits = limits.within(memory_limit)
    results, sequence = scope[: semantics.arity], scope[semantics.arity :]
    domains = semantics.read([live.objects(variable) for variable in interruptible(scope)])
    machine = semantics.machine
    if isinstance(machine, ResultCostAutomaton) and machine.prices_a_total:
        with suppress(TooLargeError):  # with too many totals, its own machine may yet need few states
            return _of_soft_sum(machine, domains, sequence, live, limits, memory_limit)
    keeps_sum = _is_plain_sum(semantics, domains)
    is_priced = machine.penalties is not None
    assert not is_priced or isinstance(machine, CostAutomaton), "a conjunction's parts have an MDD each"
    table = _table(semantics, domains, keeps_sum or is_priced, limits, memory_limit)
    ranks = _ranks(table, domains, sequence, live)
    layers = unrolled(table.transitions, sequence, ranks, limits.edges, is_priced)
    if not (keeps_sum and isinstance(semantics, Single)):
        layers += _result_layers(table, domains, layers[-1], results, live, limits)
        return limits.checked(reduced(layers, _any_total))
    if semantics.allowed is not None:
        return limits.checked(reduced(layers, semantics.allowed.__contains__))
    layers.append(_subtracting_result(table, len(layers), results[0], live))
    return limits.checked(reduced(layers, lambda total: total == 0))


def _of_soft_sum(
    cost_automaton: ResultCostAutomaton,
    domains: Domains,
    sequence: list[int],
    live: LiveValues,
    limits: SizeLimits,
    memory_limit: int,
) -> MDD:
    """Return the MDD of a soft sum. The sum stays out of the nodes, and each total has its penalty."""
    table = _table(Single(cost_automaton.inner, Listed(()), 0), domains, True, limits, memory_limit)
    layers = unrolled(
        table.transitions, sequence, _ranks(table, domains, sequence, live), limits.edges, False
    )
    price_of = cache(cost_automaton.price_of)
    mdd = reduced(layers, lambda total: price_of(total) != inf, price_of)
    return limits.checked(saturated(mdd, live) if len(set(sequence)) == len(sequence) else mdd)


def of_sum(
    amounts: dict[int, Any], allows: Callable[[int], bool], live: LiveValues, limits: SizeLimits
) -> MDD:
    """Return the MDD of a sum whose total it `allows`.

    For each variable, `amounts` has what each value adds.
    """
    if sum(map(live.size, amounts)) > limits.edges:
        raise TooLargeError("the MDD would have too many edges")
    layers = [
        _adding(variable, {value: by_value[value] for value in live.domain(variable)}, live)
        for variable, by_value in interruptible(amounts.items())
    ]
    return limits.checked(reduced(layers, allows))


def of_table(variables: list[int], rows: list[tuple[int, ...]], live: LiveValues, limits: SizeLimits) -> MDD:
    """Return the MDD whose solutions are the rows."""
    labellings = [array("q", range(len(live.values[variable]))) for variable in variables]
    layers = _trie(variables, labellings, 1, [(0, *row) for row in rows], limits)
    return limits.checked(reduced(layers, _any_total))


def of_moves(variables: list[int], moves: Sequence[Moves], live: LiveValues, limits: SizeLimits) -> MDD:
    """Return the MDD of a running sum, with a node for each total."""
    layers = []
    for variable, own, following in interruptible(zip(variables, moves, [*moves[1:], None])):
        values = live.domain(variable)
        layer = Layer(variable, _labelling(range(len(values)), variable, live), len(values), max(len(own), 1))
        nodes = {total: node for node, total in enumerate(following or ())}
        labels = {value: label for label, value in enumerate(values)}
        for node, onward in interruptible(enumerate(own.values())):
            for value in onward.keys() & labels.keys():
                layer.connect(node, labels[value], nodes.get(onward[value], 0), 0)
        layers.append(layer)
    return limits.checked(reduced(layers, _any_total))


def _any_total(total: int) -> bool:
    return True


def _is_plain_sum(semantics: Semantics, domains: Domains) -> bool:
    """Return whether a rule's result is the sum of its weights, and so need not be part of the nodes."""
    return (
        isinstance(semantics, Single)
        and semantics.is_plain_sum
        and all(type(result) is int for values in domains.results for result in batch_interruptible(values))
    )


def _table(
    semantics: Semantics, domains: Domains, keeps_weights: bool, limits: SizeLimits, memory_limit: int
) -> Table:
    """Return the kernel's transitions, with one path for each sequence."""
    if not domains.lists or semantics.machine.minds_types(domains):
        raise TooLargeError("it has no sequence, or tells equal values apart by their types")
    table = path_transitions(semantics, domains, keeps_weights, memory_limit, limits.items)
    if table is None:
        raise TooLargeError("the automaton would have too many transitions")
    are_summed = keeps_weights and semantics.machine.penalties is None
    if are_summed and max(map(abs, table.transitions.weights), default=0) > HEAVIEST // 2:
        raise TooLargeError("its weights are too large")
    return table


def _ranks(table: Table, domains: Domains, sequence: list[int], live: LiveValues) -> list[array[int]]:
    """Return, for each variable and value, its rank in the table, or -1."""
    located = table.locate(domains)
    start = 0
    ranks = []
    for variable, size in zip(batch_interruptible(sequence), domains.sizes):
        of_live = located[start : start + size]
        ranks.append(of_live if size == len(live.values[variable]) else _labelling(of_live, variable, live))
        start += size
    return ranks


def _result_layers(
    table: Table, domains: Domains, last: Layer, results: list[int], live: LiveValues, limits: SizeLimits
) -> list[Layer]:
    """Return layers that lead from each outcome through its results. With none, `last` is led to the sink."""
    semantics, outcomes = table.semantics, table.transitions.outcomes
    if len(outcomes) * semantics.most_matches(domains.results) > min(limits.items, limits.edges):
        raise TooLargeError("its results have too many combinations")
    matches = [semantics.matches(outcome, domains.results) for outcome in interruptible(outcomes)]
    if not results:
        last.redirect(array("q", [0 if matched else -1 for matched in matches]))
        return []
    labels = [{value: label for label, value in enumerate(values)} for values in domains.results]
    labellings = [
        _labelling((by_value[canonical(value, Kind.SYMBOL)] for value in live.objects(result)), result, live)
        for by_value, result in zip(labels, results)
    ]
    paths = [
        (outcome, *map(dict.__getitem__, labels, match))
        for outcome, matched in enumerate(matches)
        for match in batch_interruptible(matched)
    ]
    return _trie(results, labellings, len(matches), paths, limits)


def _labelling(labels: Iterable[int], variable: int, live: LiveValues) -> array[int]:
    """Return a label or -1 for every value, given a label for each value that is left."""
    label_of = array("q", [-1]) * len(live.values[variable])
    for value, label in zip(batch_interruptible(live.domain(variable)), labels):
        label_of[value] = label
    return label_of


def _adding(variable: int, amounts: dict[int, int], live: LiveValues) -> Layer:
    """Return a layer of one node, in which each of some values adds its amount."""
    labels: dict[int, int] = {}
    label_of = array("q", [-1]) * len(live.values[variable])
    for value, amount in batch_interruptible(amounts.items()):
        label_of[value] = labels.setdefault(amount, len(labels))
    if max(map(abs, labels), default=0) > HEAVIEST:
        raise TooLargeError("its weights are too large")
    layer = Layer(variable, label_of, len(labels), 1)
    for amount, label in batch_interruptible(labels.items()):
        layer.connect(0, label, 0, amount)
    return layer


def _subtracting_result(table: Table, length: int, result: int, live: LiveValues) -> Layer:
    """Return a layer that takes the result off the sum. It leaves out those that no sum can be."""
    weights = table.transitions.weights | {0}
    unit = gcd(*weights) or 1
    low, high = (length + 1) * min(weights), (length + 1) * max(weights)
    objects = live.values[result]
    totals = ((value, int(objects[value])) for value in batch_interruptible(live.domain(result)))
    possible = {value: -total for value, total in totals if low <= total <= high and total % unit == 0}
    return _adding(result, possible, live)


def _trie(
    variables: list[int],
    labellings: list[array[int]],
    roots: int,
    paths: Sequence[tuple[int, ...]],
    limits: SizeLimits,
) -> list[Layer]:
    """Return layers in which paths share their prefixes.

    A path is its root, and then a label for each variable.
    """
    layers = []
    nodes = roots
    reached = [path[0] for path in paths]
    for depth, (variable, label_of) in enumerate(zip(variables, labellings), 1):
        labels = max(label_of) + 1
        if nodes * labels > limits.edges:
            raise TooLargeError("the MDD would have too many edges")
        layer = Layer(variable, label_of, labels, nodes)
        steps = [(node, path[depth]) for node, path in zip(reached, paths)]
        children = {step: child for child, step in enumerate(dict.fromkeys(steps))}
        for (node, label), child in batch_interruptible(children.items()):
            layer.connect(node, label, child if depth < len(variables) else 0, 0)
        layers.append(layer)
        nodes = len(children)
        reached = [children[step] for step in steps]
    return layers
