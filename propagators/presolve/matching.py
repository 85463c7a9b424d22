"""Exact filters for all-different and all-equal, as functions of domains."""

from __future__ import annotations

from typing import Any

import networkx as nx

_SPARE = "spare"  # a node that stands for taking a value that no variable has


def all_different(domains: list[list[Any]]) -> list[list[Any]] | None:
    """Keep the values that are in some matching of all the variables (Régin, AAAI 1994).

    Beside one such matching, those are the values on an alternating cycle, or on a path to a spare value.
    """
    graph: Any = nx.Graph((place, (value,)) for place, values in enumerate(domains) for value in values)
    matched = nx.bipartite.hopcroft_karp_matching(graph, range(len(domains)))
    if len(matched) < 2 * len(domains):
        return None
    # An arc leads from each variable to those whose values it could take over.
    takes: Any = nx.DiGraph((_SPARE, place) for place in range(len(domains)))
    takes.add_edges_from(
        (place, matched.get((value,), _SPARE)) for place, values in enumerate(domains) for value in values
    )
    group = {
        node: number for number, nodes in enumerate(nx.strongly_connected_components(takes)) for node in nodes
    }
    return [
        [value for value in values if group[place] == group[matched.get((value,), _SPARE)]]
        for place, values in enumerate(domains)
    ]


def all_equal(domains: list[list[Any]]) -> list[list[Any]]:
    common = set(domains[0]).intersection(*domains)
    return [[value for value in values if value in common] for values in domains]
