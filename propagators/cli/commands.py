"""The commands. Each returns whether there was a solution."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

from propagators import plots
from propagators.automata.semantics import Single
from propagators.catalog.lookup import names
from propagators.catalog.time_series import TimeSeriesConstraint
from propagators.cli.files.cells import as_cell, as_number
from propagators.cli.files.spellings import Spellings
from propagators.cli.findings import check, locate
from propagators.cli.notation import number, refuse_huge, values
from propagators.cli.output import as_domain, as_json, as_line, progress, stream
from propagators.cli.pictures import axes_for, save
from propagators.cli.rules import catalog_name, constraint_of, memory_limit, takes_labels
from propagators.cli.series import column_of, readings_of, values_of
from propagators.cli.show import show
from propagators.constraints.base import SequenceConstraint
from propagators.host.protocol import rule_of
from propagators.inputs.gaps import across_gaps
from propagators.inputs.sequences import size_of
from propagators.inputs.values import natural
from propagators.operations.fit import NoSolutionError
from propagators.sets.of_rules import relation_of_rule


def _sequence_domains(arguments: Namespace, constraint: SequenceConstraint) -> list[Sequence[Any]]:
    limit = memory_limit(arguments)
    labels = takes_labels(constraint)
    if arguments.length is None and arguments.domain is None and arguments.domains:
        domains = [values(text, limit, labels) for text in arguments.domains]
        refuse_huge(sum(map(size_of, domains)), "the domains have", limit)
        return domains
    if arguments.length is None or arguments.domain is None or arguments.domains:
        raise ValueError("give either a domain for each variable, or both --length and --domain")
    domain = values(arguments.domain, limit, labels)
    length = natural(arguments.length, "--length")
    refuse_huge(length * (1 + len(domain) // 8), f"--length {length} makes over", limit)  # one shared list
    return [domain] * length


def _scope_domains(constraint: SequenceConstraint, items: list[Sequence[Any]]) -> list[Sequence[Any]]:
    """A result that is not given may be any that occurs."""
    return [list(constraint.distribution(items)), *items] if constraint.result_variables else items


def _instance(arguments: Namespace) -> tuple[SequenceConstraint, list[Sequence[Any]]]:
    constraint = constraint_of(arguments)
    return constraint, _scope_domains(constraint, _sequence_domains(arguments, constraint))


def _no_solution(more: str = "") -> bool:
    print(f"no solution{more}", file=sys.stderr)
    return False


def _list(arguments: Namespace) -> bool:
    words = [word.lower().replace("-", "_") for word in arguments.words]
    chosen = [name for name in names() if all(word in name for word in words)]
    if chosen or arguments.json:
        print(as_json(chosen) if arguments.json else "\n".join(chosen))
    return bool(chosen)


def _evaluate(arguments: Namespace) -> bool:
    constraint = constraint_of(arguments)
    if bool(arguments.sequence) == (arguments.file is not None):
        raise ValueError("give the values of the sequence, or else --file")
    of_files = arguments.column, arguments.decimal, arguments.labels, arguments.gap, arguments.newest_first
    if arguments.file is None and (any(of_files) or arguments.encoding or arguments.header is not None):
        raise ValueError("--column, --decimal, --labels, --gap and the other options of files go with --file")
    limit = memory_limit(arguments)
    labels = takes_labels(constraint)
    sequence = [value for text in arguments.sequence for value in values(text, limit, labels)]
    if arguments.file is not None:
        sequence, _ = readings_of(arguments, constraint)
    print(as_json(constraint.evaluate(sequence)))
    return bool(constraint.result_variables) or constraint.holds(sequence)


def _filter(arguments: Namespace) -> bool:
    with progress("filtering"):
        constraint, domains = _instance(arguments)
        filtered = constraint.filter(domains, consistency=arguments.consistency, engine=arguments.engine)
    if arguments.json:
        print(as_json(filtered))
    elif filtered is not None:
        print(as_line([*map(as_domain, filtered)], constraint.result_variables))
    return filtered is not None or _no_solution()


def _count(arguments: Namespace) -> bool:
    with progress("counting"):
        constraint = constraint_of(arguments)
        domains = _sequence_domains(arguments, constraint)
        if arguments.by_result or constraint.result_variables:
            counts = constraint.distribution(domains)
            if arguments.result is not None:
                rule = rule_of(constraint).terms.pieces.rule
                assert isinstance(rule, Single)
                counts = {
                    result: count
                    for result, count in counts.items()
                    if rule.results(None if result == rule.default else result) is not None
                }
        else:
            counts = {True: constraint.count(domains)}
    if not arguments.by_result:
        print(sum(counts.values()))
    elif arguments.json:
        print(as_json({as_json(result): count for result, count in counts.items()}))
    else:
        for result, count in counts.items():
            print(as_json(result), count)
    return any(count and result is not False for result, count in counts.items())


def _solve(arguments: Namespace) -> bool:
    start = natural(arguments.start, "--start")
    stop = None if arguments.limit is None else start + natural(arguments.limit, "--limit")
    if arguments.output is not None:
        return _solve_into_file(arguments, start, stop)
    with progress("solving"):
        constraint, domains = _instance(arguments)
        solutions = constraint.solutions(domains, start=start, stop=stop)
    printed = stream(solutions, constraint.result_variables, arguments.json)
    return printed > 0 or constraint.filter(domains) is not None or _no_solution()


def _solve_into_file(arguments: Namespace, start: int, stop: int | None) -> bool:
    from propagators.cli.tables import TableFile  # which loads NumPy

    file = TableFile(arguments.output)
    with progress("solving") as show:
        constraint, domains = _instance(arguments)
        relation = relation_of_rule(rule := rule_of(constraint), rule.lists(domains))
        numbers = relation.numbers(start, stop)
        file.write(relation, numbers, constraint.result_variables, show)
    if arguments.json:
        print(as_json({"output": arguments.output, "solutions": numbers.stop - numbers.start}))
    return relation.paths.count > 0 or _no_solution()


def _sample(arguments: Namespace) -> bool:
    k = natural(arguments.samples, "--samples")
    with progress("sampling"):
        constraint, domains = _instance(arguments)
        samples = (
            constraint.sample(domains, k, seed=arguments.seed)
            if constraint.filter(domains) is not None
            else None
        )
    if samples is None:
        return _no_solution()
    stream(samples, constraint.result_variables, arguments.json)
    return True


def _fit(arguments: Namespace) -> bool:
    constraint = constraint_of(arguments)
    if constraint.result_variables and arguments.penalty is None:
        raise ValueError("give --result, or --penalty as the price of one unit of the result")
    penalty = None if arguments.penalty is None else number(arguments.penalty)
    ax: Any = arguments.plot and axes_for(arguments.plot)
    column = column_of(arguments, constraint)
    allowed = values_of(arguments, column, constraint)
    readings = column.readings[:: -1 if arguments.newest_first else 1]
    spellings = column.spellings
    has_labels = any(isinstance(value, str) for value in {*readings, *(allowed or ())})
    if has_labels and arguments.loss not in (None, "changes"):
        raise ValueError(f"--loss {arguments.loss} needs numbers; labels take --loss changes")
    has_labels |= spellings is not None and arguments.loss in (None, "changes") and arguments.step is None
    loss = arguments.loss or ("changes" if has_labels else "squared")
    keywords: dict[str, Any] = {"values": allowed, "loss": loss, "penalty": penalty}
    if has_labels:  # those that look like numbers have no grid either, and no line between them
        keywords["values"] = allowed or [label for label in dict.fromkeys(readings) if label is not None]
        if arguments.command == "fill":
            keywords["guess"] = list(map(across_gaps(readings, are_numbers=False).get, range(len(readings))))
    method = constraint.closest if arguments.command == "fit" else constraint.fill
    try:
        with progress("fitting") as rewrite:
            fit = method(readings, **keywords, progress=lambda share: rewrite(f"fitting: {share:.0%}"))
    except NoSolutionError:
        return _no_solution(" within these values; try a wider --domain, or another --step")
    if ax:
        drawn = [readings, fit]
        if has_labels and spellings is not None:
            drawn = [[None if value is None else spellings.of(value) for value in line] for line in drawn]
        plots.plot_fit(*drawn, ax=ax).set_ylabel(column.title or "value", parse_math=False)
        save(ax, arguments.plot)
    texts = list(map(cache(partial(_printed, spellings, arguments.json)), fit))
    texts = texts[:: -1 if arguments.newest_first else 1]
    print(f"[{', '.join(texts)}]" if arguments.json else "\n".join(texts))
    return True


def _printed(spellings: Spellings | None, use_json: bool, value: Any) -> str:
    """A label as the file had it. Only a number that is written in the usual way is printed as a number."""
    usual = value if isinstance(value, str) else as_number(value)
    text = usual if spellings is None else spellings.of(value)
    if text == usual and not isinstance(value, str):
        return text
    return as_json(text) if use_json else as_cell(text)


def _plot(arguments: Namespace) -> bool:
    given = arguments.domains or arguments.length is not None or arguments.domain is not None
    kind = arguments.kind or ("domains" if given else "automaton")
    constraint = constraint_of(arguments)
    items = [] if kind == "automaton" else _sequence_domains(arguments, constraint)
    fixed = all(len(domain) == 1 and not isinstance(domain[0], str) for domain in items)
    if kind == "automaton":
        ax = plots.plot_automaton(constraint)
    elif kind == "series" or (fixed and arguments.kind is None):
        if not fixed:
            raise ValueError("a series needs a single number for each variable")
        if isinstance(constraint, TimeSeriesConstraint):
            pattern = constraint.pattern
        else:
            pattern = "peak" if "peak" in catalog_name(arguments.name) else "valley"
        ax = plots.plot_series([domain[0] for domain in items], pattern)
    else:
        draw = plots.plot_graph if kind == "graph" else plots.plot_domains
        with progress("drawing"):
            ax = draw(constraint, _scope_domains(constraint, items))
    save(ax, arguments.output)
    if arguments.json:
        print(as_json({"output": arguments.output}))
    return True


COMMANDS: dict[str, Callable[[Namespace], bool]] = {
    "list": _list,
    "show": show,
    "evaluate": _evaluate,
    "check": check,
    "locate": locate,
    "filter": _filter,
    "count": _count,
    "solve": _solve,
    "sample": _sample,
    "fit": _fit,
    "fill": _fit,
    "plot": _plot,
}
