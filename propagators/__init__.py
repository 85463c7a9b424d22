"""Exact global constraints on the shape of a sequence, for python-constraint."""

import warnings as _warnings

from propagators.automata.arcs import Arc
from propagators.automata.automaton import Automaton
from propagators.automata.formula import AutomatonError
from propagators.catalog.everyday.blocks import SlidingCardSkip0Constraint
from propagators.catalog.everyday.counts import (
    AmongConstraint,
    BetweenMinMaxConstraint,
    ExactlyConstraint,
    MaximumConstraint,
    MinimumConstraint,
    SpreadConstraint,
    SumConstraint,
)
from propagators.catalog.everyday.groups import (
    ConsecutiveGroupsOfOnesConstraint,
    GlobalContiguityConstraint,
    GroupConstraint,
)
from propagators.catalog.everyday.inner_groups import FullGroupConstraint, GroupSkipIsolatedItemConstraint
from propagators.catalog.everyday.levels import RunningSumConstraint
from propagators.catalog.everyday.neighbours import (
    ChangeConstraint,
    ChangeContinuityConstraint,
    CircularChangeConstraint,
    DecreasingConstraint,
    IncreasingConstraint,
    LengthFirstSequenceConstraint,
    LengthLastSequenceConstraint,
    LongestChangeConstraint,
    SmoothConstraint,
    StrictlyDecreasingConstraint,
    StrictlyIncreasingConstraint,
)
from propagators.catalog.everyday.steps import TransitionCostConstraint
from propagators.catalog.everyday.stretches import StretchCircuitConstraint, StretchPathConstraint
from propagators.catalog.everyday.tables import TableConstraint
from propagators.catalog.everyday.windows import AmongSeqConstraint, SlidingSumConstraint
from propagators.catalog.everyday.words import (
    ForbiddenConstraint,
    IntValuePrecedeChainConstraint,
    PatternConstraint,
)
from propagators.catalog.family import (
    AllEqualPeakConstraint,
    AllEqualPeakMaxConstraint,
    AllEqualValleyConstraint,
    AllEqualValleyMinConstraint,
    BigPeakConstraint,
    BigValleyConstraint,
    DecreasingPeakConstraint,
    DecreasingValleyConstraint,
    DeepestValleyConstraint,
    HighestPeakConstraint,
    IncreasingPeakConstraint,
    IncreasingValleyConstraint,
    InflexionConstraint,
    LongestDecreasingSequenceConstraint,
    LongestIncreasingSequenceConstraint,
    MaxDecreasingSlopeConstraint,
    MaxIncreasingSlopeConstraint,
    MinDecreasingSlopeConstraint,
    MinIncreasingSlopeConstraint,
    MinWidthPeakConstraint,
    MinWidthValleyConstraint,
    NoPeakConstraint,
    NoValleyConstraint,
    PeakConstraint,
    ValleyConstraint,
)
from propagators.catalog.lookup import by_name, names
from propagators.catalog.patterns import occurrences
from propagators.catalog.time_series import TimeSeriesConstraint
from propagators.constraints.base import SequenceConstraint
from propagators.constraints.declared import (
    AutomatonConstraint,
    RegexConstraint,
    RegularConstraint,
    SignatureConstraint,
)
from propagators.constraints.verification import verify_glue
from propagators.cpsat.interface import CpSatSolver, add_to_cpsat
from propagators.experiments.comparing import compare, random_domains
from propagators.experiments.propagating import propagate
from propagators.experiments.reformulating import add_reformulation
from propagators.experiments.search_trees import search_tree
from propagators.experiments.verifying import FilterFault, verify_filter
from propagators.host.filters import FilterConstraint
from propagators.host.lex import LexConstraint
from propagators.host.problem import Problem
from propagators.inputs.between import Between
from propagators.inputs.values import MAXINT, MININT
from propagators.kernel.filter import COMPILED
from propagators.operations.cheapest import Costed
from propagators.operations.explanations import Explanation
from propagators.operations.probes import Probe
from propagators.operations.properties import Verdict
from propagators.parallel import map_problem, map_solutions
from propagators.plots import (
    plot_automaton,
    plot_domains,
    plot_fit,
    plot_graph,
    plot_roster,
    plot_search,
    plot_series,
)
from propagators.problems.checking import violations
from propagators.problems.questions.all_solutions import solution_set
from propagators.problems.questions.conflicts import Conflict, conflict
from propagators.problems.questions.counting import count_solutions, sample_solutions
from propagators.problems.questions.optimum import Optimum, maximize, minimize, optimize
from propagators.problems.report import Statistics
from propagators.sets.solution_set import SolutionSet
from propagators.soft.turns import Occurrence
from propagators.soft.violation import Violation
from propagators.solver.interface import PropagatingSolver
from propagators.support.limits import TimeLimitError, TooLargeError, WeakerFilteringWarning

__all__ = [
    "COMPILED",
    "MAXINT",
    "MININT",
    "AllEqualPeakConstraint",
    "AllEqualPeakMaxConstraint",
    "AllEqualValleyConstraint",
    "AllEqualValleyMinConstraint",
    "AmongConstraint",
    "AmongSeqConstraint",
    "Arc",
    "Automaton",
    "AutomatonConstraint",
    "AutomatonError",
    "Between",
    "BetweenMinMaxConstraint",
    "BigPeakConstraint",
    "BigValleyConstraint",
    "ChangeConstraint",
    "ChangeContinuityConstraint",
    "CircularChangeConstraint",
    "Conflict",
    "ConsecutiveGroupsOfOnesConstraint",
    "Costed",
    "CpSatSolver",
    "DecreasingConstraint",
    "DecreasingPeakConstraint",
    "DecreasingValleyConstraint",
    "DeepestValleyConstraint",
    "ExactlyConstraint",
    "Explanation",
    "FilterConstraint",
    "FilterFault",
    "ForbiddenConstraint",
    "FullGroupConstraint",
    "GlobalContiguityConstraint",
    "GroupConstraint",
    "GroupSkipIsolatedItemConstraint",
    "HighestPeakConstraint",
    "IncreasingConstraint",
    "IncreasingPeakConstraint",
    "IncreasingValleyConstraint",
    "InflexionConstraint",
    "IntValuePrecedeChainConstraint",
    "LengthFirstSequenceConstraint",
    "LengthLastSequenceConstraint",
    "LexConstraint",
    "LongestChangeConstraint",
    "LongestDecreasingSequenceConstraint",
    "LongestIncreasingSequenceConstraint",
    "MaxDecreasingSlopeConstraint",
    "MaxIncreasingSlopeConstraint",
    "MaximumConstraint",
    "MinDecreasingSlopeConstraint",
    "MinIncreasingSlopeConstraint",
    "MinWidthPeakConstraint",
    "MinWidthValleyConstraint",
    "MinimumConstraint",
    "NoPeakConstraint",
    "NoValleyConstraint",
    "Occurrence",
    "Optimum",
    "PatternConstraint",
    "PeakConstraint",
    "Probe",
    "Problem",
    "PropagatingSolver",
    "RegexConstraint",
    "RegularConstraint",
    "RunningSumConstraint",
    "SequenceConstraint",
    "SignatureConstraint",
    "SlidingCardSkip0Constraint",
    "SlidingSumConstraint",
    "SmoothConstraint",
    "SolutionSet",
    "SpreadConstraint",
    "Statistics",
    "StretchCircuitConstraint",
    "StretchPathConstraint",
    "StrictlyDecreasingConstraint",
    "StrictlyIncreasingConstraint",
    "SumConstraint",
    "TableConstraint",
    "TimeLimitError",
    "TimeSeriesConstraint",
    "TooLargeError",
    "TransitionCostConstraint",
    "ValleyConstraint",
    "Verdict",
    "Violation",
    "WeakerFilteringWarning",
    "add_reformulation",
    "add_to_cpsat",
    "by_name",
    "compare",
    "conflict",
    "count_solutions",
    "map_problem",
    "map_solutions",
    "maximize",
    "minimize",
    "names",
    "occurrences",
    "optimize",
    "plot_automaton",
    "plot_domains",
    "plot_fit",
    "plot_graph",
    "plot_roster",
    "plot_search",
    "plot_series",
    "propagate",
    "random_domains",
    "sample_solutions",
    "search_tree",
    "solution_set",
    "verify_filter",
    "verify_glue",
    "violations",
]

if not COMPILED:
    _warnings.warn(
        "the kernel of propagators is not compiled, so it gives the same answers far more slowly; install "
        "the package where there is a C compiler, and from a checkout's own folder use `pip install -e .`",
        RuntimeWarning,
        stacklevel=2,
    )
