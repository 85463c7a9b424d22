"""The compiled filter: forward and backward sweeps over layers of bitsets, redone only where they change.

Layer 0 is the origin, layers 1..n are the sequence, and the "values" of layer n + 1 are the outcomes.
Each layer holds exactly what lies on some solution, so narrowing a domain spreads outward from its
layer and stops where nothing more dies. A trail undoes that when a domain comes back wider.
"""

from __future__ import annotations

from array import array
from typing import Any

from propagators import uncompiled as cython
from propagators.kernel.bitsets import zeros
from propagators.kernel.words import as_ints, as_words, highest_bit
from propagators.limits import breathe

COMPILED: bool = cython.compiled


@cython.cclass
class Sweep:
    """The state for one scope. Write masks into `wanted`, call `propagate`, and read them from `kept`."""

    program: Any
    buffers: dict[str, array[int]]
    last: cython.Py_ssize_t
    span: cython.Py_ssize_t  # words in a layer's mask
    size: cython.Py_ssize_t  # words in a layer's bitsets
    words: cython.Py_ssize_t  # words in one bitset
    schedule: cython.p_longlong
    wanted: cython.p_ulonglong
    given: cython.p_ulonglong  # the masks that `alive` is exact for
    kept: cython.p_ulonglong
    alive: cython.p_ulonglong
    image: cython.p_ulonglong
    cut: cython.p_ulonglong
    low: cython.Py_ssize_t  # the first and the last cut layer, or 0
    high: cython.Py_ssize_t
    valid: cython.bint
    trail: cython.p_ulonglong
    trail_top: cython.Py_ssize_t
    trail_room: cython.Py_ssize_t
    trail_limit: cython.Py_ssize_t
    marks: list[int]
    work: cython.Py_ssize_t

    def __init__(self, program: Any) -> None:
        self.program = program
        self.buffers = {}
        self.last = program.length + 1
        self.span = program.span
        self.size = program.size
        self.words = program.words
        self.schedule = as_ints(program.schedule)
        self.wanted = self.allocate("wanted", (self.last + 1) * self.span)
        self.given = self.allocate("given", (self.last + 1) * self.span)
        self.kept = self.allocate("kept", (self.last + 1) * self.span)
        self.alive = self.allocate("alive", (self.last + 1) * self.size)
        self.image = self.allocate("image", program.scratch)
        self.cut = self.allocate("cut", self.last + 1)
        self.alive[program.origin >> 6] = 1 << (program.origin & 63)
        self.valid = False
        self.trail_top = self.trail_room = self.work = 0
        self.trail_limit = program.trail_limit
        self.marks = []

    def buffer(self, name: str) -> array[int]:
        return self.buffers[name]

    def reset(self) -> None:
        """Make the next `propagate` start afresh."""
        self.valid = False

    def propagate(self, needs_kept: cython.bint) -> bool:
        """Whether `wanted` has a solution. Only if so, and if asked for, is `kept` up to date."""
        reusable: cython.bint = self.valid
        self.valid = False  # until this call completes, so that Ctrl-C leaves nothing half done
        while reusable and self.widened():
            reusable = len(self.marks) > 0
            if reusable:
                self.undo()
        if not reusable:
            self.valid = self.build()
            return self.valid
        self.find_cuts()
        if not self.high or (self.low == self.high and not needs_kept):
            self.valid = True  # every kept value is in a solution, so one cut layer decides by itself
            return not self.high or self.keeps_wanted(self.high)
        solvable: cython.bint = self.narrow()
        self.valid = solvable or len(self.marks) > 0
        if self.valid and not solvable:
            self.undo()
        return solvable

    @cython.cfunc
    def forward(self, layer: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """Put what the layer before reaches into `image`, and return the work done."""
        raise NotImplementedError

    @cython.cfunc
    def backward(self, layer: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """Put what reaches the layer after into `image`, and return the work done."""
        raise NotImplementedError

    @cython.cfunc
    def gate(self, layer: cython.Py_ssize_t) -> cython.bint:
        """Clear what is not wanted from `image`, and return whether anything is left."""
        raise NotImplementedError

    @cython.cfunc
    def project(self, layer: cython.Py_ssize_t) -> cython.bint:
        """Set the layer's `kept` from `alive`, and return whether anything is."""
        raise NotImplementedError

    @cython.cfunc
    def allocate(self, name: str, count: cython.Py_ssize_t) -> cython.p_ulonglong:
        self.buffers[name] = zeros(count)
        return as_words(self.buffers[name])

    @cython.cfunc
    def pace(self, work: cython.Py_ssize_t) -> cython.bint:
        self.work += work + self.size
        if self.work > (2_000_000 if cython.compiled else 20_000):
            self.work = 0
            breathe()
        return True

    @cython.cfunc
    def build(self) -> cython.bint:
        layer: cython.Py_ssize_t
        index: cython.Py_ssize_t
        size: cython.Py_ssize_t = self.size
        alive, image = self.alive, self.image
        self.marks.clear()
        self.trail_top = 0
        for layer in range(1, self.last + 1):
            self.pace(self.forward(layer))
            if not self.gate(layer):
                return False
            _copy(image, 0, alive, layer * size, size)
        self.project(self.last)
        for layer in range(self.last - 1, 0, -1):
            self.pace(self.backward(layer))
            for index in range(size):
                alive[layer * size + index] &= image[index]
            self.project(layer)
        _copy(self.wanted, 0, self.given, 0, (self.last + 1) * self.span)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def widened(self) -> cython.bint:
        index: cython.Py_ssize_t
        extra: cython.ulonglong = 0
        for index in range(self.span, (self.last + 1) * self.span):
            extra |= self.wanted[index] & ~self.given[index]
        return extra != 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def find_cuts(self) -> cython.void:
        """Mark the layers that keep a value which is no longer wanted."""
        layer: cython.Py_ssize_t
        index: cython.Py_ssize_t
        self.low = self.high = 0
        for layer in range(1, self.last + 1):
            lost: cython.ulonglong = self.kept[layer * self.span] & ~self.wanted[layer * self.span]
            for index in range(layer * self.span + 1, (layer + 1) * self.span):
                lost |= self.kept[index] & ~self.wanted[index]
            self.cut[layer] = lost
            if lost:
                self.low, self.high = self.low or layer, layer

    @cython.cfunc
    @cython.exceptval(check=False)
    def keeps_wanted(self, layer: cython.Py_ssize_t) -> cython.bint:
        index: cython.Py_ssize_t
        both: cython.ulonglong = 0
        for index in range(layer * self.span, (layer + 1) * self.span):
            both |= self.kept[index] & self.wanted[index]
        return both != 0

    @cython.cfunc
    def narrow(self) -> cython.bint:
        layer: cython.Py_ssize_t
        low: cython.Py_ssize_t = self.low
        high: cython.Py_ssize_t = self.high
        changed: cython.bint = False
        self.marks.append(self.trail_top)
        for layer in range(low, self.last + 1):
            if changed:
                self.pace(self.forward(layer))
            elif self.cut[layer]:
                _copy(self.alive, layer * self.size, self.image, 0, self.size)
            elif layer > high:
                break
            else:
                continue
            if self.cut[layer]:
                self.gate(layer)
            changed = self.meet(layer)
            if changed and not self.project(layer):
                return False
            if self.cut[layer]:
                _copy(self.wanted, layer * self.span, self.given, layer * self.span, self.span)
        # What died for want of a prefix was no living node's successor, so only cuts spread backward.
        changed = False
        for layer in range(high - 1, 0, -1):
            if changed or self.cut[layer + 1]:
                self.pace(self.backward(layer))
                changed = self.meet(layer)
                if changed:
                    self.project(layer)
            elif layer < low:
                break
        return True

    @cython.cfunc
    def meet(self, layer: cython.Py_ssize_t) -> cython.bint:
        """Intersect the layer with `image`, and return whether it changed."""
        index: cython.Py_ssize_t
        size: cython.Py_ssize_t = self.size
        lost: cython.ulonglong = 0
        alive, image = self.alive, self.image
        for index in range(size):
            lost |= alive[layer * size + index] & ~image[index]
        if not lost:
            return False
        self.save(layer)
        for index in range(size):
            alive[layer * size + index] &= image[index]
        return True

    @cython.cfunc
    def save(self, layer: cython.Py_ssize_t) -> cython.bint:
        top: cython.Py_ssize_t = self.trail_top
        end: cython.Py_ssize_t = top + self.size + 2 * self.span + 1
        if not self.marks:
            return False
        if end > self.trail_room:
            if end > self.trail_limit:  # forget the past: a wider domain will mean a fresh start
                self.marks.clear()
                self.trail_top = 0
                return False
            self.trail_room = min(max(2 * end, 4096), self.trail_limit)
            grown = zeros(self.trail_room)
            _copy(self.trail if top else self.image, 0, as_words(grown), 0, top)
            self.buffers["trail"] = grown
            self.trail = as_words(grown)
        _copy(self.alive, layer * self.size, self.trail, top, self.size)
        _copy(self.kept, layer * self.span, self.trail, top + self.size, self.span)
        _copy(self.given, layer * self.span, self.trail, top + self.size + self.span, self.span)
        self.trail[end - 1] = layer
        self.trail_top = end
        return True

    @cython.cfunc
    def undo(self) -> cython.bint:
        mark: cython.Py_ssize_t = self.marks.pop()
        while self.trail_top > mark:
            layer: cython.Py_ssize_t = self.trail[self.trail_top - 1]
            top: cython.Py_ssize_t = self.trail_top - (self.size + 2 * self.span + 1)
            _copy(self.trail, top, self.alive, layer * self.size, self.size)
            _copy(self.trail, top + self.size, self.kept, layer * self.span, self.span)
            _copy(self.trail, top + self.size + self.span, self.given, layer * self.span, self.span)
            self.trail_top = top
        return True


@cython.final
@cython.cclass
class ValueSweep(Sweep):
    """Each row of a folded table has a bitset over values, so one rule moves all its values at once."""

    rows: cython.Py_ssize_t
    first_rule: cython.p_longlong
    targets: cython.p_longlong
    relations: cython.p_longlong
    xs: cython.p_ulonglong
    ys: cython.p_ulonglong

    def __init__(self, program: Any) -> None:
        Sweep.__init__(self, program)
        self.rows = program.rows
        self.first_rule = as_ints(program.first_rule)
        self.targets = as_ints(program.targets)
        self.relations = as_ints(program.relations)
        self.xs = as_words(program.xs)
        self.ys = as_words(program.ys)

    @cython.cfunc
    def forward(self, layer: cython.Py_ssize_t) -> cython.Py_ssize_t:
        row: cython.Py_ssize_t
        rule: cython.Py_ssize_t
        words: cython.Py_ssize_t = self.words
        block: cython.Py_ssize_t = self.schedule[layer - 1] * self.rows
        _clear(self.image, 0, self.size)
        for row in range(self.rows):
            source: cython.Py_ssize_t = (layer - 1) * self.size + row * words
            if _any(self.alive, source, words):
                for rule in range(self.first_rule[block + row], self.first_rule[block + row + 1]):
                    target: cython.Py_ssize_t = self.targets[rule] * words
                    self.apply(source, self.xs, self.relations[rule], self.ys, rule * words, target)
        return (self.first_rule[block + self.rows] - self.first_rule[block]) * words

    @cython.cfunc
    def backward(self, layer: cython.Py_ssize_t) -> cython.Py_ssize_t:
        row: cython.Py_ssize_t
        rule: cython.Py_ssize_t
        words: cython.Py_ssize_t = self.words
        block: cython.Py_ssize_t = self.schedule[layer] * self.rows
        _clear(self.image, 0, self.size)
        for row in range(self.rows):
            if _any(self.alive, layer * self.size + row * words, words):
                for rule in range(self.first_rule[block + row], self.first_rule[block + row + 1]):
                    source: cython.Py_ssize_t = (layer + 1) * self.size + self.targets[rule] * words
                    relation: cython.longlong = self.relations[rule]
                    relation = 5 - relation if relation == 1 or relation == 4 else relation
                    self.apply(source, self.ys, relation, self.xs, rule * words, row * words)
        return (self.first_rule[block + self.rows] - self.first_rule[block]) * words

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def apply(
        self,
        source: cython.Py_ssize_t,
        before: cython.p_ulonglong,
        relation: cython.longlong,
        after: cython.p_ulonglong,
        masks: cython.Py_ssize_t,
        target: cython.Py_ssize_t,
    ) -> cython.void:
        """image[target] |= spread(alive[source] & before, relation) & after"""
        index: cython.Py_ssize_t
        word: cython.ulonglong
        carry: cython.ulonglong = 0
        full: cython.ulonglong = 0xFFFFFFFFFFFFFFFF
        words: cython.Py_ssize_t = self.words
        alive, image = self.alive, self.image
        if words == 1:  # the usual case, several times as fast without the loops
            word = alive[source] & before[masks]
            if word:
                above: cython.ulonglong = word ^ (~word + 1)
                below: cython.ulonglong = ~(full << highest_bit(word))
                word = above if relation == 1 else word if relation == 2 else below if relation == 4 else full
                image[target] |= word & after[masks]
        elif relation == 1:
            for index in range(words):
                word = alive[source + index] & before[masks + index]
                image[target + index] |= (carry | (word ^ (~word + 1))) & after[masks + index]
                if word:
                    carry = full
        elif relation == 2:
            for index in range(words):
                image[target + index] |= alive[source + index] & before[masks + index] & after[masks + index]
        elif relation == 4:
            for index in range(words - 1, -1, -1):
                word = alive[source + index] & before[masks + index]
                if word and not carry:
                    image[target + index] |= ~(full << highest_bit(word)) & after[masks + index]
                    carry = full
                else:
                    image[target + index] |= carry & after[masks + index]
        else:
            for index in range(words):
                carry |= alive[source + index] & before[masks + index]
            if carry:
                for index in range(words):
                    image[target + index] |= after[masks + index]

    @cython.cfunc
    def gate(self, layer: cython.Py_ssize_t) -> cython.bint:
        row: cython.Py_ssize_t
        index: cython.Py_ssize_t
        words: cython.Py_ssize_t = self.words
        mask: cython.Py_ssize_t = layer * self.span
        if layer == self.last:  # there, row k stands for outcome k
            for row in range(min(self.rows, 64 * self.span)):
                self.image[row * words] &= self.wanted[mask + (row >> 6)] >> (row & 63)
        else:
            for index in range(words):
                wanted: cython.ulonglong = self.wanted[mask + index]
                for row in range(self.rows):
                    self.image[row * words + index] &= wanted
        return _any(self.image, 0, self.size)

    @cython.cfunc
    def project(self, layer: cython.Py_ssize_t) -> cython.bint:
        row: cython.Py_ssize_t
        index: cython.Py_ssize_t
        words: cython.Py_ssize_t = self.words
        mask: cython.Py_ssize_t = layer * self.span
        base: cython.Py_ssize_t = layer * self.size
        if layer == self.last:
            _clear(self.kept, mask, self.span)
            for row in range(min(self.rows, 64 * self.span)):
                self.kept[mask + (row >> 6)] |= self.alive[base + row * words] << (row & 63)
        else:
            for index in range(words):
                union: cython.ulonglong = 0
                for row in range(self.rows):
                    union |= self.alive[base + row * words + index]
                self.kept[mask + index] = union
        return _any(self.kept, mask, self.span)


@cython.final
@cython.cclass
class AggregateSweep(Sweep):
    """Each node of a circuit has a bitset over aggregates, so one edge moves all its aggregates at once.

    For a sum, a weight shifts the bits. For min and max, higher bits beat lower ones, and a weight
    lifts all bits below its own to its own.
    """

    nodes: cython.Py_ssize_t
    scratch: cython.Py_ssize_t
    sums: cython.bint
    offsets: cython.p_longlong
    sources: cython.p_longlong
    targets: cython.p_longlong
    weights: cython.p_longlong
    ranks: cython.p_longlong

    def __init__(self, program: Any) -> None:
        Sweep.__init__(self, program)
        self.nodes = program.circuit.nodes
        self.scratch = program.scratch
        self.sums = program.sums
        self.offsets = as_ints(program.circuit.offsets)
        self.sources = as_ints(program.circuit.sources)
        self.targets = as_ints(program.circuit.targets)
        self.weights = as_ints(program.weights)
        self.ranks = as_ints(program.circuit.ranks)

    @cython.cfunc
    def forward(self, layer: cython.Py_ssize_t) -> cython.Py_ssize_t:
        block: cython.Py_ssize_t = self.schedule[layer - 1]
        _copy(self.alive, (layer - 1) * self.size, self.image, 0, self.size)
        _clear(self.image, self.size, self.scratch - self.size)
        self.flow(self.sources, self.targets, self.offsets[block], self.offsets[block + 1], 1)
        _copy(self.image, self.size, self.image, 0, self.size)
        return (self.offsets[block + 1] - self.offsets[block]) * self.words

    @cython.cfunc
    def backward(self, layer: cython.Py_ssize_t) -> cython.Py_ssize_t:
        block: cython.Py_ssize_t = self.schedule[layer]
        _clear(self.image, 0, self.scratch)
        _copy(self.alive, (layer + 1) * self.size, self.image, self.size, self.size)
        self.flow(self.targets, self.sources, self.offsets[block + 1] - 1, self.offsets[block] - 1, -1)
        return (self.offsets[block + 1] - self.offsets[block]) * self.words

    @cython.cfunc
    @cython.exceptval(check=False)
    def flow(
        self,
        sources: cython.p_longlong,
        targets: cython.p_longlong,
        edge: cython.Py_ssize_t,
        stop: cython.Py_ssize_t,
        direction: cython.Py_ssize_t,
    ) -> cython.void:
        index: cython.Py_ssize_t
        words: cython.Py_ssize_t = self.words
        image, weights = self.image, self.weights
        while edge != stop:
            source: cython.Py_ssize_t = sources[edge] * words
            target: cython.Py_ssize_t = targets[edge] * words
            if weights[edge] == 0:
                image[target] |= image[source]
                if words > 1:
                    image[target + 1] |= image[source + 1]
                    for index in range(2, words):
                        image[target + index] |= image[source + index]
            elif self.sums:
                _shift(image, source, target, words, weights[edge] * direction)
            else:
                _lift(image, source, target, words, weights[edge], direction)
            edge += direction

    @cython.cfunc
    def gate(self, layer: cython.Py_ssize_t) -> cython.bint:
        node: cython.Py_ssize_t
        index: cython.Py_ssize_t
        words: cython.Py_ssize_t = self.words
        mask: cython.Py_ssize_t = layer * self.span
        if layer == self.last:  # there, the first node's aggregates are the outcomes
            for index in range(words):
                self.image[index] &= self.wanted[mask + index]
        else:
            for node in range(self.nodes):
                rank: cython.Py_ssize_t = self.ranks[node]
                wanted: cython.ulonglong = ~(self.wanted[mask + (rank >> 6)] >> (rank & 63) & 1) + 1
                for index in range(node * words, (node + 1) * words):
                    self.image[index] &= wanted
        return _any(self.image, 0, self.size)

    @cython.cfunc
    def project(self, layer: cython.Py_ssize_t) -> cython.bint:
        node: cython.Py_ssize_t
        mask: cython.Py_ssize_t = layer * self.span
        _clear(self.kept, mask, self.span)
        if layer == self.last:
            _copy(self.alive, layer * self.size, self.kept, mask, self.words)
        else:
            for node in range(self.nodes):
                rank: cython.Py_ssize_t = self.ranks[node]
                lives: cython.ulonglong = _any(self.alive, layer * self.size + node * self.words, self.words)
                self.kept[mask + (rank >> 6)] |= lives << (rank & 63)
        return _any(self.kept, mask, self.span)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _shift(
    image: cython.p_ulonglong,
    source: cython.Py_ssize_t,
    target: cython.Py_ssize_t,
    words: cython.Py_ssize_t,
    distance: cython.longlong,
) -> cython.void:
    index: cython.Py_ssize_t
    full: cython.ulonglong = 0xFFFFFFFFFFFFFFFF
    whole: cython.Py_ssize_t = distance >> 6
    part: cython.Py_ssize_t = distance & 63
    for index in range(max(0, -whole), min(words, words - whole)):
        image[target + index + whole] |= (image[source + index] << part) & full
    if part:
        for index in range(max(0, -whole - 1), min(words, words - whole - 1)):
            image[target + index + whole + 1] |= image[source + index] >> (64 - part)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _lift(
    image: cython.p_ulonglong,
    source: cython.Py_ssize_t,
    target: cython.Py_ssize_t,
    words: cython.Py_ssize_t,
    weight: cython.longlong,
    direction: cython.Py_ssize_t,
) -> cython.void:
    index: cython.Py_ssize_t
    full: cython.ulonglong = 0xFFFFFFFFFFFFFFFF
    whole: cython.Py_ssize_t = weight >> 6
    one: cython.ulonglong = 1
    bit: cython.ulonglong = one << (weight & 63)
    word: cython.ulonglong = image[source + whole]
    image[target + whole] |= word & ~(bit - 1)
    for index in range(whole + 1, words):
        image[target + index] |= image[source + index]
    if direction > 0:
        if word & (bit - 1) or _any(image, source, whole):
            image[target + whole] |= bit
    elif word & bit:
        image[target + whole] |= bit - 1
        for index in range(whole):
            image[target + index] = full


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _any(buffer: cython.p_ulonglong, start: cython.Py_ssize_t, count: cython.Py_ssize_t) -> cython.bint:
    index: cython.Py_ssize_t
    for index in range(start, start + count):  # noqa: SIM110 (any() would not compile to C)
        if buffer[index]:
            return True
    return False


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _clear(buffer: cython.p_ulonglong, start: cython.Py_ssize_t, count: cython.Py_ssize_t) -> cython.void:
    index: cython.Py_ssize_t
    for index in range(start, start + count):
        buffer[index] = 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _copy(
    source: cython.p_ulonglong,
    start: cython.Py_ssize_t,
    target: cython.p_ulonglong,
    offset: cython.Py_ssize_t,
    count: cython.Py_ssize_t,
) -> cython.void:
    index: cython.Py_ssize_t
    for index in range(count):
        target[offset + index] = source[start + index]
