"""Exact global constraints on the shape of a sequence, for python-constraint."""

import warnings as _warnings

from propagators.automata.arcs import Arc
from propagators.automata.automaton import Automaton
from propagators.automata.formula import AutomatonError
from propagators.automata.verification import verify_glue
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
from propagators.constraints.declared import AutomatonConstraint, RegularConstraint, SignatureConstraint
from propagators.experiments import compare, random_domains
from propagators.kernel.filter import COMPILED
from propagators.limits import TimeLimitError, TooLargeError, WeakerFilteringWarning
from propagators.operations.cheapest import Costed
from propagators.operations.explanations import Explanation
from propagators.operations.probes import Probe
from propagators.parallel import map_solutions
from propagators.plots import plot_automaton, plot_domains, plot_fit, plot_graph, plot_series
from propagators.solver.problems import count_solutions, maximize, minimize, sample_solutions
from propagators.solver.propagating import PropagatingSolver
from propagators.solver.search import Statistics
from propagators.values import MAXINT, MININT

__all__ = [
    "COMPILED",
    "MAXINT",
    "MININT",
    "AllEqualPeakConstraint",
    "AllEqualPeakMaxConstraint",
    "AllEqualValleyConstraint",
    "AllEqualValleyMinConstraint",
    "Arc",
    "Automaton",
    "AutomatonConstraint",
    "AutomatonError",
    "BigPeakConstraint",
    "BigValleyConstraint",
    "Costed",
    "DecreasingPeakConstraint",
    "DecreasingValleyConstraint",
    "DeepestValleyConstraint",
    "Explanation",
    "HighestPeakConstraint",
    "IncreasingPeakConstraint",
    "IncreasingValleyConstraint",
    "InflexionConstraint",
    "LongestDecreasingSequenceConstraint",
    "LongestIncreasingSequenceConstraint",
    "MaxDecreasingSlopeConstraint",
    "MaxIncreasingSlopeConstraint",
    "MinDecreasingSlopeConstraint",
    "MinIncreasingSlopeConstraint",
    "MinWidthPeakConstraint",
    "MinWidthValleyConstraint",
    "NoPeakConstraint",
    "NoValleyConstraint",
    "PeakConstraint",
    "Probe",
    "PropagatingSolver",
    "RegularConstraint",
    "SequenceConstraint",
    "SignatureConstraint",
    "Statistics",
    "TimeLimitError",
    "TimeSeriesConstraint",
    "TooLargeError",
    "ValleyConstraint",
    "WeakerFilteringWarning",
    "by_name",
    "compare",
    "count_solutions",
    "map_solutions",
    "maximize",
    "minimize",
    "names",
    "occurrences",
    "plot_automaton",
    "plot_domains",
    "plot_fit",
    "plot_graph",
    "plot_series",
    "random_domains",
    "sample_solutions",
    "verify_glue",
]

if not COMPILED:
    _warnings.warn(
        "the kernel of propagators is not compiled, so it gives the same answers far more slowly; install "
        "the package where there is a C compiler, and from a checkout's own folder use `pip install -e .`",
        RuntimeWarning,
        stacklevel=2,
    )
