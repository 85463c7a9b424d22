"""Draws the pictures of the docs into the folder given, or else into docs/images."""

import sys
from functools import partial
from itertools import accumulate
from pathlib import Path

import dispatch
import ward
from fill_gaps import READINGS
from five_constraints import EXAMPLES
from matplotlib import pyplot
from seattle import SENSOR, WEEK

from propagators import (
    AllEqualValleyConstraint,
    Between,
    MaxDecreasingSlopeConstraint,
    MaxIncreasingSlopeConstraint,
    ValleyConstraint,
    by_name,
    plot_automaton,
    plot_domains,
    plot_fit,
    plot_graph,
    plot_series,
)
from propagators.catalog.patterns import PATTERNS

# A signature that shows each pattern; its mirror image shows the pattern's mirror.
SIGNATURES = {
    "increasing": "=<=>><=",
    "increasing_sequence": ">=<=<<=>",
    "strictly_increasing_sequence": ">=<<<=>",
    "increasing_terrace": "><==<>",
    "peak": "=<=<=>=>=",
    "summit": "=<=<>=>=",
    "plateau": "<<>=<=>>",
    "proper_plateau": "<>=<==>>",
    "dip_on_increasing_sequence": "=<<><<=",
    "inflexion": "=<=<>><=",
    "steady": "<=><=>",
    "steady_sequence": "<===>>",
    "zigzag": "=<><><=",
}


def patterns():
    figure, grid = pyplot.subplots(6, 4, figsize=(11, 9), layout="constrained")
    for ax, (name, pattern) in zip(grid.flat, PATTERNS.items()):
        direction = 1 if name in SIGNATURES else -1
        if name in SIGNATURES:
            steps = [{"<": 1, "=": 0, ">": -1}[symbol] for symbol in SIGNATURES[name]]
        plot_series([direction * x for x in accumulate(steps, initial=0)], name, ax=ax)
        ax.get_legend().remove()
        ax.set(xticks=[], yticks=[], xlabel="", ylabel="")
        ax.set_title(f"{name}\n{pattern.expression}", size=10)
    for ax in grid.flat[len(PATTERNS) :]:
        ax.set_axis_off()
    return figure


def core(name):
    """The catalog's example of a core constraint, beside its automaton."""
    constraint, sequence = EXAMPLES[name]
    figure, (left, right) = pyplot.subplots(
        1, 2, figsize=(11.5, 2.7), width_ratios=[2, 3], layout="constrained"
    )
    plot_series(sequence, "peak" if "peak" in name else "valley", ax=left)
    plot_automaton(constraint, ax=right)
    return figure


def gaps():
    """The first 36 hours of the week, with two gaps and the same limits on the slopes."""
    two_nights = (
        ValleyConstraint(2)
        & MaxIncreasingSlopeConstraint(Between(0, 3))
        & MaxDecreasingSlopeConstraint(Between(0, 4))
    )
    domains = [range(55, 73) if reading is None else [reading] for reading in READINGS[:36]]
    return plot_domains(two_nights, domains).figure


def density():
    """The share of solutions among the sequences of n values from 0 to n."""
    figure, ax = pyplot.subplots(figsize=(7.5, 3.4), layout="constrained")
    rules = {name: by_name(name) for name in ("no_valley", "all_equal_valley", "increasing_peak")}
    rules["deepest_valley = 1"] = by_name("deepest_valley", result=1)
    rules["big_valley = 2, tolerance 1"] = by_name("big_valley", result=2, tolerance=1)
    lengths = range(2, 17)
    for name, rule in rules.items():
        ax.plot(lengths, [float(rule.density([range(n + 1)] * n)) for n in lengths], "o-", label=name)
    ax.set(xlabel="n", ylabel="density")
    ax.legend(frameon=False)
    return figure


PICTURES = {
    "density": density,
    "patterns": patterns,
    "gaps": gaps,
    "dispatch": lambda: dispatch.draw(dispatch.solve()[1]),
    "ward": lambda: ward.draw(ward.plan().solution),
    "fit": lambda: plot_fit(SENSOR, ValleyConstraint(7).closest(SENSOR)).figure,
    "series": lambda: plot_series(WEEK).figure,
    "graph": lambda: plot_graph(AllEqualValleyConstraint(), [[0, 5], [2, 3], [4], [1, 2], [4, 5]]).figure,
} | {name: partial(core, name) for name in EXAMPLES}

if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent.with_name("images")
    for name, draw in PICTURES.items():
        draw().savefig(folder / f"{name}.png", dpi=100)
