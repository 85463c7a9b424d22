"""Domains and layered graphs, with positions from left to right."""

from __future__ import annotations

from decimal import Decimal
from itertools import groupby
from typing import TYPE_CHECKING, Any

from propagators.constraints.base import SequenceConstraint
from propagators.graphs.layers import solution_graph
from propagators.host.protocol import rule_of
from propagators.inputs.values import in_order
from propagators.plots.canvas import BLUE, GREY, PALE_BLUE, RED, axes_or_new, refuse_beyond
from propagators.rules.rule import DomainList
from propagators.support.limits import TooLargeError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GRAPH_BYTES = 1 << 23


def plot_domains(constraint: SequenceConstraint, domains: DomainList, *, ax: Axes | None = None) -> Axes:
    """A cell for each value of the sequence: crossed out, or shaded by the share of solutions through it."""
    lists = rule_of(constraint).lists(domains)
    read = rule_of(constraint).read(lists)
    values = in_order({value for domain in read.items for value in domain})
    length = len(read.items)
    refuse_beyond(length * len(values), 50_000, "cells", "draw fewer positions or values")
    counts = constraint.value_counts(lists)
    total = sum(counts[0].values()) if counts else 0
    rows = {value: row for row, value in enumerate(values)}
    shares = [[float("nan")] * max(length, 1) for _ in values or [None]]
    removed = []
    for position, (domain, through) in enumerate(zip(read.items, counts[len(read.results) :])):
        for value, given in domain.items():
            if through[given]:
                shares[rows[value]][position] = 100 * through[given] / total
            else:
                removed.append((position, rows[value]))

    width = min(max(2.2 + 0.45 * length, 5), 12)
    height = min(max(1.2 + 0.35 * len(values), 2.8), 7)
    ax = axes_or_new(ax, width, height)
    from matplotlib.colors import LinearSegmentedColormap

    shading = LinearSegmentedColormap.from_list("share", [PALE_BLUE, BLUE, "#08264a"])
    image = ax.imshow(
        shares, shading, vmin=0, vmax=100, origin="lower", aspect="auto", interpolation="nearest"
    )
    ax.figure.colorbar(image, ax=ax, label="share of solutions (%)", pad=0.02)
    box, points = ax.get_window_extent(), 72 / ax.figure.dpi
    cell = points * min(box.width / max(length, 1), box.height / max(len(values), 1))
    if removed:
        size = min(cell * 0.45, 9) ** 2
        xs, ys = zip(*removed)
        ax.scatter(xs, ys, s=size, c=RED, marker="x", linewidths=min(1.3, cell / 8), label="removed")
        ax.legend(
            loc="lower right",
            bbox_to_anchor=(1, 1),
            frameon=False,
            borderaxespad=0,
            handletextpad=0,
            markerscale=7 / size**0.5,
        )
    for row, line in enumerate(shares if cell >= 17 else []):
        for position, share in enumerate(line):
            if share == share:
                text = "<1" if share < 0.5 else f"{share:.0f}"
                ax.text(
                    position,
                    row,
                    text,
                    ha="center",
                    va="center",
                    size=8,
                    color="white" if share > 30 else "black",
                )
    ticks = range(0, len(values), 1 + len(values) // 22)
    ax.set_yticks(ticks, [str(values[row]) for row in ticks], parse_math=False)
    ax.locator_params(axis="x", integer=True)
    ax.set(xlabel="position", ylabel="value")
    ax.set_title(f"{_rounded(total)} solution{'' if total == 1 else 's'}", loc="left", size=10)
    return ax


def _rounded(count: int) -> str:
    return f"{count:,}" if count < 10**12 else f"about {Decimal(count):.2e}"


def plot_graph(constraint: SequenceConstraint, domains: DomainList, *, ax: Axes | None = None) -> Axes:
    """The unrolled graph, with a band for each configuration, and what lies on no solution in grey."""
    read = rule_of(constraint).read(domains)
    advice = "draw fewer positions or values"
    refuse_beyond(len(read.items), 24, "positions", advice)
    try:
        graph = solution_graph(rule_of(constraint).semantics, read, _GRAPH_BYTES, pruned=False)
    except TooLargeError:
        raise ValueError(f"too large to draw: the graph has thousands of edges; {advice}") from None
    nodes = {node: data for node, data in graph.nodes.items() if data["kind"] == "value"}
    bands = {
        node: data["state"] + ("" if data["aggregate"] is None else f", so far {data['aggregate']}")
        for node, data in nodes.items()
    }
    rows = [
        (band, value)
        for band in dict.fromkeys(bands.values())
        for value in in_order({node.value for node in nodes if bands[node] == band})
    ]
    refuse_beyond(len(rows), 40, "rows of nodes", advice)
    places = {node: (node.layer, rows.index((bands[node], node.value))) for node in nodes}

    ax = axes_or_new(ax, min(3.5 + 0.9 * len(read.items), 16), 1.2 + 0.36 * max(len(rows), 4))
    for before, after in graph.edges:
        if before in places and after in places:
            alive = nodes[after]["alive"]
            style: dict[str, Any] = {"color": BLUE, "zorder": 2} if alive else {"color": GREY, "zorder": 1}
            ax.plot(*zip(places[before], places[after]), linewidth=0.9, **style)
    for node, (x, y) in places.items():
        edge, face = (BLUE, PALE_BLUE) if nodes[node]["alive"] else (GREY, "white")
        box = {"boxstyle": "round,pad=0.3,rounding_size=0.6", "ec": edge, "fc": face}
        color = "black" if nodes[node]["alive"] else "0.55"
        ax.text(
            x,
            y,
            f" {nodes[node]['value']} ",
            ha="center",
            va="center",
            size=9,
            color=color,
            bbox=box,
            zorder=3,
            parse_math=False,
        )
    middles = {}
    for number, (band, members) in enumerate(groupby(range(len(rows)), key=lambda row: rows[row][0])):
        span = list(members)
        middles[band] = (span[0] + span[-1]) / 2
        ax.axhspan(span[0] - 0.5, span[-1] + 0.5, color="0.96" if number % 2 else "white", zorder=0)
    ax.set_yticks(list(middles.values()), list(middles), size=9, parse_math=False)
    ax.set_xticks(range(len(read.items)))
    ax.set(
        xlim=(-0.5, max(len(read.items), 1) - 0.5), ylim=(-0.5, max(len(rows), 1) - 0.5), xlabel="position"
    )
    ax.tick_params(left=False)
    return ax
