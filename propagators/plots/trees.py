"""A search tree, with its root at the top and its leaves in the order in which they were met."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import networkx as nx

from propagators.plots.canvas import BLUE, GREY, RED, axes_or_new, refuse_beyond

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NODES = 10_000
_MOST_LABELLED_LEAVES = 24

_LOOKS: dict[str, dict[str, Any]] = {
    "choice": {"marker": "o", "color": GREY},
    "failure": {"marker": "X", "color": RED},
    "solution": {"marker": "D", "color": BLUE},
}


def plot_search(tree: nx.DiGraph[int], *, ax: Axes | None = None) -> Axes:
    """Draw a tree that `search_tree` has made. A small one shows its decisions too."""
    if not (isinstance(tree, nx.DiGraph) and "complete" in tree.graph):
        raise TypeError(f"expected a tree from search_tree, not {tree!r:.60}")
    refuse_beyond(len(tree), _MOST_NODES, "nodes", "give search_tree a lower node_limit")
    depths = nx.single_source_shortest_path_length(tree, 0)
    across: dict[int, float] = {leaf: x for x, leaf in enumerate(node for node in tree if not tree[node])}
    leaves = len(across)
    for node in sorted(tree, reverse=True):  # children have higher numbers than their parent
        across.setdefault(node, sum(across[child] for child in tree[node]) / max(len(tree[node]), 1))
    ax = axes_or_new(ax, min(3 + 0.6 * leaves, 12), min(2 + 0.5 * max(depths.values()), 8))
    from matplotlib.collections import LineCollection

    points = {node: (across[node], -depths[node]) for node in tree}
    ax.add_collection(LineCollection([(points[a], points[b]) for a, b in tree.edges], colors=GREY, zorder=1))
    is_small = leaves <= _MOST_LABELLED_LEAVES
    for kind, look in _LOOKS.items():
        if own := [points[node] for node, facts in tree.nodes(data=True) if _kind_of(facts) == kind]:
            xs, ys = zip(*own)
            ax.scatter(xs, ys, s=60 if is_small else 12, label=f"{kind} ({len(own):,})", zorder=2, **look)
    backing = {"fc": "white", "ec": "none", "pad": 0.5}
    for parent, node in tree.edges if is_small else ():
        name, relation, value = tree.nodes[node]["decision"]
        x, y = (0.45 * above + 0.55 * below for above, below in zip(points[parent], points[node]))
        text = f"{name!s:.12} {'=' if relation == '==' else '≠'} {value!s:.12}"
        ax.text(x, y, text, size=8, ha="center", va="center", bbox=backing, parse_math=False)
    ax.legend(
        loc="upper left", frameon=False, title=None if tree.graph["complete"] else "stopped at the limit"
    )
    ax.set_axis_off()
    return ax


def _kind_of(facts: dict[str, Any]) -> str:
    return "failure" if facts["failed"] else "choice" if facts["solution"] is None else "solution"
