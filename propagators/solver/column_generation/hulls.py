"""Convex costs of a total, as the corners of their graphs. All are whole numbers, rounded down."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise

from propagators.support.limits import batch_interruptible

Hull = list[tuple[int, int]]
"""A hull lists totals, ascending, with their costs. None below the first or above the last is allowed."""


def hull_of(points: Iterable[tuple[int, int]]) -> Hull:
    """Return the highest convex cost that is above none of the points."""
    hull: Hull = []
    for total, cost in batch_interruptible(sorted(points)):
        if hull and hull[-1][0] == total:
            continue
        while len(hull) > 1:
            (far_total, far_cost), (near_total, near_cost) = hull[-2:]
            if (near_cost - far_cost) * (total - near_total) < (cost - near_cost) * (near_total - far_total):
                break
            hull.pop()
        hull.append((total, cost))
    return hull


def cost_at(hull: Hull, total: int) -> int:
    place = bisect_left(hull, (total,))
    if hull[place][0] == total:
        return hull[place][1]
    (left, left_cost), (right, right_cost) = hull[place - 1 : place + 1]
    return left_cost + (right_cost - left_cost) * (total - left) // (right - left)


def within(hull: Hull, start: int, span: int) -> Hull:
    """Return the part of a hull from `start` to `start + span`, moved so that `start` is 0."""
    if not hull or (least := max(start, hull[0][0])) > (most := min(start + span, hull[-1][0])):
        return []
    inner = [(total - start, cost) for total, cost in hull if least < total < most]
    last = [(most - start, cost_at(hull, most))] if least < most else []
    return [(least - start, cost_at(hull, least)), *inner, *last]


def added(first: Hull, second: Hull) -> Hull:
    """Return the cost of a total that pays for both hulls."""
    if not (first and second):
        return []
    least, most = max(first[0][0], second[0][0]), min(first[-1][0], second[-1][0])
    totals = {total for total, _ in first + second if least <= total <= most}
    return hull_of((total, cost_at(first, total) + cost_at(second, total)) for total in totals)


def shared_out(first: Hull, second: Hull) -> Hull:
    """Return the least cost of a total that is the sum of a total of each hull."""
    if not (first and second):
        return []
    sides = [
        (right[0] - left[0], right[1] - left[1]) for hull in (first, second) for left, right in pairwise(hull)
    ]
    corners = [(first[0][0] + second[0][0], first[0][1] + second[0][1])]
    for run, rise in batch_interruptible(sorted(sides, key=lambda side: Fraction(side[1], side[0]))):
        corners.append((corners[-1][0] + run, corners[-1][1] + rise))
    return hull_of(corners)
