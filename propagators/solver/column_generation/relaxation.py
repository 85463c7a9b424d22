"""The relaxation of a space as arrays: its blocks, its literals' costs, and what those add to rows."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from propagators.lp.arrays import Array, owners_of, starts_of
from propagators.model.model import Origins
from propagators.model.pricing import Costs
from propagators.solver.column_generation.block import Block, Workspace
from propagators.solver.column_generation.decomposition import Decomposition
from propagators.solver.column_generation.hulls import Hull
from propagators.solver.column_generation.resources import Beam, Resource
from propagators.solver.column_generation.rows import Rows
from propagators.solver.column_generation.scale import Scale
from propagators.support.limits import interruptible

_MOST_CHARGED = 2.0**49  # by the multipliers of all resources together

_Term = tuple[int, dict[int, int]]  # a position, and what each of its values adds


class Relaxation:
    """A relaxation holds for the domains under which it was made, and for all narrower ones.

    A term is what one position adds to one row, and has an entry for each literal that adds more than 0.
    """

    def __init__(self, decomposition: Decomposition, costs: Costs, penalty_unit: int) -> None:
        self.space = space = decomposition.space
        self.store = space.store
        self.parameters = space.parameters
        self.scale = Scale(space, costs, penalty_unit)
        rows = Rows(decomposition, costs, self.scale)
        for variable in interruptible(sorted(set(rows.costs).union(*(row.amounts for row in rows.rows)))):
            if variable not in decomposition.homes:
                decomposition.add_alone(variable)
        self.layers = [layer for graphs in decomposition.blocks for layer in graphs.mdd.layers]
        self.variables = np.array([layer.variable for layer in self.layers], np.int64)  # by position
        self.homes = {layer.variable: position for position, layer in reversed(list(enumerate(self.layers)))}
        self.lengths = np.array([len(graphs.mdd.layers) for graphs in decomposition.blocks], np.int64)
        self.first_position = starts_of(self.lengths)
        self.first_literal = starts_of(np.array([layer.values for layer in self.layers], np.int64))
        self.position_of = owners_of(self.first_literal)  # by literal
        self.block_at = owners_of(self.first_position)  # by position
        self._make_blocks(decomposition)
        self.constant = rows.constant
        self.costs = np.zeros(len(self.position_of))
        for variable, by_value in interruptible(rows.costs.items()):
            self.costs[self.first_literal[self.homes[variable]] + list(by_value)] = list(by_value.values())
        sums = [
            ([(self.homes[variable], by_value) for variable, by_value in row.amounts.items()], row.hull)
            for row in interruptible(rows.rows)
        ]
        self._make_rows([*sums, *self._links()])
        self._row_origins = [row.origins for row in rows.rows]  # the links, which come last, have none
        self._block_origins = [graphs.origins for graphs in decomposition.blocks]

    def _make_blocks(self, decomposition: Decomposition) -> None:
        graphs, of_penalty = decomposition.blocks, self.scale.of_penalty
        self.space.memory.take(sum(each.mdd.size for each in graphs) // 2, "its blocks")
        workspace = Workspace(len(self.position_of), len(self.variables))
        self.prices, self.through = (
            np.frombuffer(workspace.price_buffer),
            np.frombuffer(workspace.through_buffer),
        )
        self.alive = np.frombuffer(workspace.alive_buffer, np.int64)
        self.chosen = np.frombuffer(workspace.chosen_buffer, np.int64)
        self.blocks = [
            Block(self.store, mdd, of_penalty, workspace, self.first_literal[position], position)
            for (mdd, _, _), position in interruptible(zip(graphs, self.first_position.tolist()))
        ]
        most_paid = _MOST_CHARGED / (1 + sum(len(each.resources) for each in graphs))
        self.resources = [
            [Resource(resource, of_penalty, mdd.variables, most_paid) for resource in resources]
            for mdd, resources, _ in interruptible(graphs)
        ]
        mdds = [each.mdd for each in graphs if each.resources]
        self.beam = Beam(
            self.parameters.beam_widths[-1],
            max(map(len, self.resources), default=0),
            max((len(mdd.layers) for mdd in mdds), default=0),
            max((layer.values for mdd in mdds for layer in mdd.layers), default=0),
            self.parameters.resource_step,
            self.scale.dearest / 10,
        )

    def _links(self) -> Iterator[tuple[list[_Term], Hull]]:
        """Yield the rows which say that a copy of a variable has each label as often as its home has."""
        room = self.parameters.most_links
        for position, layer in interruptible(enumerate(self.layers)):
            if (home := self.homes[layer.variable]) != position:
                values = self.store.domain(layer.variable)
                labels = dict(zip(values, layer.labels_of(values)))
                for label in sorted(set(labels.values()))[1 : 1 + room]:
                    at_home = {value: int(own == label) for value, own in labels.items()}
                    yield (
                        [(home, at_home), (position, {value: 1 - has for value, has in at_home.items()})],
                        [(1, 0)],
                    )
                    room -= 1

    def _make_rows(self, rows: list[tuple[list[_Term], Hull]]) -> None:
        self.hulls = [hull for _, hull in rows]
        terms: list[tuple[int, int, int]] = []
        entries: list[tuple[int, int, int]] = []
        first_literal = self.first_literal.tolist()
        for row, (own, _) in interruptible(enumerate(rows)):
            for position, by_value in own:
                first = first_literal[position]
                if adding := [
                    (len(terms), first + value, amount) for value, amount in by_value.items() if amount
                ]:
                    terms.append((row, position, len(entries)))
                    entries += adding
        self.term_row, self.term_position, self.first_entry = (
            np.array(terms, np.int64).reshape(-1, 3).T.copy()
        )
        self.entry_term, self.entry_literal, self.entry_amount = (
            np.array(entries, np.int64).reshape(-1, 3).T.copy()
        )
        self.store.add_work(3000 * len(terms))

    def cheapest(self, block: int, width: int) -> float:
        """Have a block choose a path at the present `prices`, and return a cost that none is below."""
        if not (resources := self.resources[block]):
            return self.blocks[block].cheapest()
        least = self.beam.cheapest(self.blocks[block], resources, width)
        if not self.beam.has_found:  # so that the path is used only for want of another
            self.blocks[block].penalty += self.scale.spread + self.scale.dearest
        return least

    def origins_of(self, rows: Array) -> Origins:
        """Return the user's constraints behind some rows, and behind the blocks that add to those."""
        blocks = np.unique(self.block_at[self.term_position[np.isin(self.term_row, rows)]])
        of_rows = [self._row_origins[row] for row in rows[rows < len(self._row_origins)]]
        return tuple(sorted(set().union(*of_rows, *(self._block_origins[block] for block in blocks))))

    def choices(self, literals: Array) -> list[tuple[int, int]]:
        """Return the variable and the value of each literal."""
        positions = self.position_of[literals]
        return list(
            zip(self.variables[positions].tolist(), (literals - self.first_literal[positions]).tolist())
        )
