"""A layered graph with only such attributes as GraphML and GEXF can hold."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING, Any, cast

import networkx as nx

from propagators.inputs.values import Kind, canonical, is_number

if TYPE_CHECKING:
    from propagators.graphs.layers import Graph


def plain_graph(graph: Graph) -> Graph:
    """A copy with its nodes numbered and labelled. `None` is left out, and each attribute has one type."""
    plain = cast("Graph", nx.convert_node_labels_to_integers(graph))
    nodes = list(plain.nodes.values())
    edges = list(plain.edges.values())
    for node in nodes:
        if node["kind"] == "results" and len(node["value"]) == 1:
            (node["value"],) = node["value"]
        node["label"] = _text(node.get("value", node["kind"]))
    for name in "value", "state", "aggregate":
        _make_plain(nodes, name)
    _make_plain(edges, "penalty")
    if _make_plain(edges, "weight") is str:  # GEXF keeps that name for numbers
        for edge in edges:
            if "weight" in edge:
                edge["emitted"] = edge.pop("weight")
    return plain


def _make_plain(holders: list[dict[str, Any]], name: str) -> type:
    """Give an attribute one type in all that have it, and return that type."""
    for holder in holders:
        if holder.get(name) is None:
            holder.pop(name, None)
    holders = [holder for holder in holders if name in holder]
    kind = _common_type([holder[name] for holder in holders])
    for holder in holders:
        holder[name] = _text(holder[name]) if kind is str else kind(holder[name])
    return kind


def _common_type(values: Collection[Any]) -> type:
    """int or float if that holds them all exactly, and else str."""
    if not all(map(is_number, values)):
        return str
    numbers = [canonical(value, Kind.REAL) for value in values]
    if all(type(number) is int and abs(number) < 1 << 63 for number in numbers):
        return int
    are_floats = all(
        type(number) is float or (abs(number) < 1 << 53 and float(number) == number) for number in numbers
    )
    return float if are_floats else str


def _text(value: Any) -> str:
    """XML has no way to write most control characters."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in str(value))
