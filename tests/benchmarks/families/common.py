"""What several families need."""

import json
from itertools import groupby
from pathlib import Path


def published(folder, name):
    return json.loads(Path(folder, f"{name}.json").read_text())


def runs(flags):
    """The lengths of the runs of true items."""
    return [len(list(run)) for flag, run in groupby(flags) if flag]


def rows_and_columns(height, width):
    rows = [[(row, column) for column in range(width)] for row in range(height)]
    return rows, [list(column) for column in zip(*rows)]


def limit_runs(model, literals, least, most, ring):
    """CP-SAT clauses. On a path, a run that touches an end may be short."""
    size = len(literals)
    around = literals * 2 if ring else literals
    for start in range(size):
        if most is not None and start + most < len(around):
            model.add_bool_or([~literal for literal in around[start : start + most + 1]])
        for later in range(start + 2, min(start + least + 1, len(around))):
            model.add_bool_or([around[start], ~around[start + 1], around[later]])


def one_of_each(model, positions, choices):
    """For each position, a Boolean for each choice, exactly one of which is true."""
    flags = [[model.new_bool_var("") for _ in range(choices)] for _ in range(positions)]
    for own in flags:
        model.add_exactly_one(own)
    return flags


def chosen(flags):
    return sum(number * flag for number, flag in enumerate(flags))


def choco_regular(model, variables, arcs, start, accepting):
    from pychoco.objects.automaton.finite_automaton import FiniteAutomaton

    automaton, states = FiniteAutomaton(), {}
    for state in (start, *(arc[end] for arc in arcs for end in (0, 2))):
        if state not in states:
            states[state] = automaton.add_state()
    automaton.set_initial_state(states[start])
    automaton.set_final(*(states[state] for state in accepting))
    for source, symbol, target in arcs:
        automaton.add_transition(states[source], states[target], symbol)
    model.regular(variables, automaton).post()
