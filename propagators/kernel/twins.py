"""Making one row of those that move alike.

To count valleys, it does not matter whether a rise follows one, but their transducer has a state for that.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from propagators.kernel.transitions import Rule, Rules
from propagators.support.bitsets import all_below, spread
from propagators.support.limits import briskly
from propagators.support.native import inverse

_SAME_ROW = -1


def without_twins(rules: Rules) -> Rules:
    """For shared rules. Twins have the same rules, but for each leading to itself. One pass finds them."""
    first, middle, last = rules.blocks
    full = all_below(rules.width)
    moves: list[list[Any]] = [[] for _ in rules.reach]
    for block in middle, last:
        for source, xs, relation, target, ys, weight in briskly(block):
            # A rule that holds for every rank of its row holds for any: rows need not have the same ranks.
            left_out = rules.reach[source] & ~xs & spread(ys, inverse(relation), full)
            onward = _SAME_ROW if block is middle and target == source else target
            moves[source].append((block is last, xs if left_out else full, relation, onward, ys, weight))
    numbers: dict[frozenset[Any], int] = {}
    rows = [numbers.setdefault(frozenset(own), len(numbers)) for own in briskly(moves)]
    if len(numbers) == len(rows):
        return rules
    reach = [0] * len(numbers)
    for row, ranks in zip(rows, rules.reach):
        reach[row] |= ranks
    blocks: list[list[Rule]] = [
        [(0, xs, relation, rows[target], ys, weight) for _, xs, relation, target, ys, weight in first],
        [],
        [],
    ]
    for row, own in dict(zip(rows, moves)).items():
        for is_last, xs, relation, target, ys, weight in briskly(own):
            onward = target if is_last else row if target == _SAME_ROW else rows[target]
            blocks[1 + is_last].append((row, xs, relation, onward, ys, weight))
    return replace(rules, reach=reach, blocks=blocks, unfolded=rules.unfolded or rules)
