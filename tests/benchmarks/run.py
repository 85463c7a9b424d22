"""Benchmarks the library beside its peers, checks that the answers agree, and prints Markdown tables."""

import argparse
from pathlib import Path

import fitting
import peers
import problems
from chains import chains_and_batteries
from families import FAMILIES
from measurements import MEASUREMENTS
from parts import counting_in_parts
from plain import plain_models
from sets import SETS

import propagators

TABLES = (
    MEASUREMENTS | SETS | {"plain": plain_models, "parts": counting_in_parts, "chains": chains_and_batteries}
)
ON_DATA = {"closest": fitting.closest}


def plot(bars, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 1.2 + 0.27 * len(bars)), layout="constrained")
    axes = figure.subplots()
    labels, ours, theirs = zip(*bars[::-1])
    ours, theirs = ([1000 * seconds for seconds in times] for times in (ours, theirs))
    axes.hlines(labels, ours, theirs, color="0.8", zorder=1)
    axes.scatter(ours, labels, label="sequence-propagators")
    axes.scatter(theirs, labels, label="Gecode", marker="s")
    axes.set(xscale="log", xlabel="milliseconds (less is better)")
    axes.grid(axis="x", color="0.92")
    axes.set_axisbelow(True)
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    figure.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    names = [*TABLES, *ON_DATA, *FAMILIES]
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    parser.add_argument("--data", metavar="FOLDER", help="with the public data that the benchmark page lists")
    parser.add_argument("--toy", action="store_true", help="tiny sizes, to check that it all works")
    parser.add_argument("--require-peers", action="store_true", help="fail if a peer is missing")
    parser.add_argument("--plot", metavar="PNG", help="also draw our times beside Gecode's")
    parser.add_argument("--plot-problems", metavar="PNG", help="also draw the families of whole problems")
    parser.add_argument("--jobs", type=int, default=1, help="how many whole problems to solve at once")
    parser.add_argument(
        "--limit", type=int, default=30, help="the seconds for each whole problem; large rosters get more"
    )
    arguments = parser.parse_args()
    if arguments.data and not Path(arguments.data, "seattle-temps.csv").is_file():
        parser.error(f"there is no seattle-temps.csv in {arguments.data}")
    if missing := peers.missing():
        print(f"Missing peers: {', '.join(missing)}.\n")
        if arguments.require_peers:
            raise SystemExit(1)
    if not propagators.COMPILED:
        print("The kernel is not compiled.\n")
    bars = []
    families = [name for name in arguments.only if name in FAMILIES]
    for name in (name for name in arguments.only if name not in families):
        table = (
            ON_DATA[name](arguments.toy, arguments.data) if name in ON_DATA else TABLES[name](arguments.toy)
        )
        bars += table.bars
        print(table, end="\n\n", flush=True)
    if arguments.plot and bars:
        plot(bars, arguments.plot)
    if families:
        results = problems.measure(
            arguments.toy, arguments.data, families, arguments.jobs, missing, arguments.limit
        )
        print(*problems.tables(*results), sep="\n\n", flush=True)
        if arguments.plot_problems:
            problems.plot(*results, arguments.limit, arguments.plot_problems)


if __name__ == "__main__":
    main()
