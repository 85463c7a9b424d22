"""Pictures. Each function draws on `ax`, or on a new figure of a fitting size, and returns the Axes."""

from propagators.plots.automata import plot_automaton
from propagators.plots.grids import plot_domains, plot_graph
from propagators.plots.rosters import plot_roster
from propagators.plots.series import plot_fit, plot_series
from propagators.plots.trees import plot_search

__all__ = [
    "plot_automaton",
    "plot_domains",
    "plot_fit",
    "plot_graph",
    "plot_roster",
    "plot_search",
    "plot_series",
]
