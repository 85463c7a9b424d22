"""An automaton, with its states on a circle."""

from __future__ import annotations

import cmath
import math
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

from propagators.automata.automaton import Automaton
from propagators.automata.stepper import stepper_of
from propagators.constraints.base import SequenceConstraint
from propagators.host.protocol import rule_of
from propagators.plots.canvas import BLUE, PALE_BLUE, axes_or_new, refuse_beyond

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In inches, which are also the picture's units when it makes its own figure.
_STATE_RADIUS = 0.36
_LOOP_RADIUS = 0.24
_CHARACTER = 0.075
_LINE = 0.17
_TEXT: dict[str, Any] = {"ha": "center", "va": "center", "parse_math": False}  # or $ would begin a formula

Box = tuple[complex, float, float]  # centre, half width, half height


def plot_automaton(automaton: Automaton | SequenceConstraint, *, ax: Axes | None = None) -> Axes:
    """The states and arcs. The start state is shaded, and accepting states have a double ring."""
    sketch = (
        stepper_of(automaton) if isinstance(automaton, Automaton) else rule_of(automaton).semantics.machine
    ).sketch()
    labels: dict[tuple[Hashable, Hashable], list[str]] = {}
    for source, label, target in sketch.arcs:
        labels.setdefault((source, target), []).append(label)
    refuse_beyond(len(sketch.states), 12, "states", "draw a smaller automaton")
    refuse_beyond(len(sketch.arcs), 48, "arcs", "draw a smaller automaton")
    count = len(sketch.states)
    radius = 0 if count == 1 else max(1.6, 0.5 * count)
    directions = {
        state: -cmath.exp(-2j * math.pi * number / count) for number, state in enumerate(sketch.states)
    }
    centres = {state: radius * direction for state, direction in directions.items()}

    curves = {
        (source, target): _loop(centres[source], directions[source])
        if source == target
        else _bow(centres[source], centres[target])
        for source, target in labels
    }
    boxes: list[Box] = [(centre, _STATE_RADIUS, _STATE_RADIUS) for centre in centres.values()]
    for arc, lines in labels.items():
        size = _CHARACTER * max(map(len, lines)) / 2 + 0.04, _LINE * len(lines) / 2 + 0.02
        if arc[0] == arc[1]:
            outward = directions[arc[0]]
            tip = centres[arc[0]] + outward * (_STATE_RADIUS + 2 * _LOOP_RADIUS)
            boxes.append((tip + complex(outward.real * size[0], outward.imag * size[1]) * 1.1, *size))
        else:
            others = [point for other, curve in curves.items() if other != arc for point in curve]
            boxes.append(_freest(curves[arc], size, boxes, others))

    points = [point for curve in curves.values() for point in curve]
    points += [centre + sign * complex(width, height) for centre, width, height in boxes for sign in (1, -1)]
    xs = [point.real for point in points]
    ys = [point.imag for point in points]
    ax = axes_or_new(ax, max(xs) - min(xs) + 0.5, max(ys) - min(ys) + 0.5)
    from matplotlib.patches import Circle

    for state, centre in centres.items():
        face = PALE_BLUE if state == sketch.start else "white"
        for ring in [1, 0.9] if state in sketch.accepting else [1]:
            ax.add_patch(Circle(_xy(centre), ring * _STATE_RADIUS, fc=face, ec=BLUE, zorder=3))
        ax.text(*_xy(centre), str(state), size=min(10, 72 / len(f"{state} ")), zorder=4, **_TEXT)
    arrow: dict[str, Any] = {"arrowstyle": "-|>", "color": "0.3", "shrinkA": 0, "shrinkB": 0}
    backing = {"fc": "white", "ec": "none", "pad": 1}
    for (arc, curve), (centre, _, _) in zip(curves.items(), boxes[count:]):
        ax.plot(*zip(*map(_xy, curve[:-1])), color="0.3", linewidth=1)
        ax.annotate("", _xy(curve[-1]), _xy(curve[-3]), arrowprops=arrow)
        ax.text(*_xy(centre), "\n".join(labels[arc]), size=9, bbox=backing, zorder=5, **_TEXT)
    ax.set(xlim=(min(xs) - 0.15, max(xs) + 0.15), ylim=(min(ys) - 0.15, max(ys) + 0.15), aspect="equal")
    ax.set_axis_off()
    return ax


def _xy(point: complex) -> tuple[float, float]:
    return point.real, point.imag


def _bow(start: complex, end: complex) -> list[complex]:
    """Bent to its left, so that the arcs there and back stay apart."""
    bend = 0.09j * (end - start)
    points = (start + (end - start) * t + 4 * t * (1 - t) * bend for t in (step / 80 for step in range(81)))
    return [point for point in points if min(abs(point - start), abs(point - end)) >= _STATE_RADIUS]


def _loop(centre: complex, outward: complex) -> list[complex]:
    middle = centre + outward * (_STATE_RADIUS + 0.6 * _LOOP_RADIUS)
    points = (middle - outward * _LOOP_RADIUS * cmath.exp(2j * math.pi * step / 48) for step in range(48))
    return [point for point in points if abs(point - centre) >= _STATE_RADIUS]


def _freest(curve: list[complex], size: tuple[float, float], boxes: list[Box], others: list[complex]) -> Box:
    """The place on a curve for its label: clear of other labels, then of other curves, then central."""

    def hits(point: complex, box: Box) -> bool:
        gap = point - box[0]
        return abs(gap.real) < size[0] + box[1] and abs(gap.imag) < size[1] + box[2]

    def crowding(index: int) -> tuple[int, int, float]:
        point = curve[index]
        covered = sum(hits(point, (other, 0.03, 0.03)) for other in others)
        return sum(hits(point, box) for box in boxes), covered, abs(index - len(curve) / 2)

    return curve[min(range(len(curve) // 8, len(curve) * 7 // 8), key=crowding)], *size
