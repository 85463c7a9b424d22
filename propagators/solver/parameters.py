"""The settings by which the solver's strategies are tuned, each with its reason.

None of them can change an answer: they decide only how soon it comes, and which of several is found first.
Work is counted on the `WorkClock`, in units of about a nanosecond. To try another setting, give a solver
`solver.parameters = replace(solver.parameters, ...)`. The fields may change from release to release.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from propagators.mdd.size_limits import SizeLimits

BRANCHINGS = ("auto", "beliefs", "dom/wdeg", "input order", "first fail")

Branch = Callable[[Mapping[Any, list[Any]]], tuple[Any, Any]]
"""A user's branching function takes the variables with several values left, and returns one and a value."""


class Turns(NamedTuple):
    """These numbers say when a strategy gets its turns, as `scheduler.Strategy` explains."""

    share: float
    wait: float = 0


class Restarts(NamedTuple):
    """These numbers say how a branching strategy takes its turns in the portfolio."""

    share: float
    failures: float  # that end its first turn
    growth: float  # of the failures, from turn to turn. Above 1 it keeps the search complete


@dataclass(frozen=True)
class Parameters:
    """These are the settings of one solver. A constant that concerns one module alone is in that module."""

    # What a user sets on the solver.
    seed: int = 0
    branching: str | Branch = "auto"

    # Building graphs.
    quick_limits: SizeLimits = SizeLimits(items=50_000, edges=500_000, work=2_000_000)
    """These limits are for a first try at one solution. Most problems are easy, and such MDDs are quick."""
    thorough_wait: int = 1_000_000_000
    """After this work a first try that lacked an MDD is given up. Thorough MDDs take as much to build."""
    thorough_limits: SizeLimits = SizeLimits(items=1_000_000, edges=4_000_000, work=20_000_000)
    """These limits are for all other MDDs. A larger one slows a node more than the kernel's filter does."""
    most_tabulated_rows: int = 4096
    """A function is called on so many combinations at most, to become a table: a few milliseconds' worth."""
    most_running_moves: int = 1_000_000
    """A running sum has at most so many moves, its totals times its values. Python makes so many a second."""
    merging_moves: int = 20_000
    """With more moves for each state, MDDs get too large, and a sequence's constraints are joined by `&`."""
    merging_moves_for_one: int = 200_000
    """This takes its place for one solution, which a search often finds sooner than that product is made."""
    keeps_wide_sums_by_bounds: bool = True
    """The MDDs of sums of wide variables are slow to build, conjoin and sweep, and filter little more."""

    # Conjoining MDDs.
    conjoining_lead: int = 30_000_000
    """For one solution, the search waits for this much conjoining, which is all that most problems have."""
    conjoining_share: float = 4
    """Then conjoining has this share beside the search, which it often makes far shorter."""
    overlap_work: int = 1_000_000
    """A sweep over the intersection of overlapping MDDs may take this work: each search node has one."""
    overlap_growth: int = 40
    """Nor may that sweep take more than so many times as long as those that it replaces."""
    overlap_attempts: int = 3
    """An MDD stops growing after so many intersections have proved too large, as each wastes its work."""
    read_off_limits: SizeLimits = SizeLimits(items=0, edges=4_000_000, work=500_000_000)
    """These limits are for one MDD of a whole component, which leaves no search and is seldom swept."""
    read_off_doubt: int = 4
    """That MDD is tried unless the estimate of its nodes, which runs high, passes the edges so many times."""
    implies_counts: bool = True
    """Counts on one scope limit how often the other values occur, which no single one of them can see."""
    implies_totals: bool = True
    """They also give the total of a set of values, with which an MDD over that set can plan ahead."""
    counts_twice: bool = True
    """Rows and columns that count the same values must agree in total, which search takes for ever to see."""

    # The portfolio.
    weighted_degree: Restarts = Restarts(share=0.3, failures=10, growth=1.3)
    """The nodes of dom/wdeg are cheap, so a small share buys many. Early restarts use what it learns."""
    failure_weight: float = 1
    """A failure adds this to its propagator's weight, which draws dom/wdeg to where the trouble is."""
    beliefs: Restarts = Restarts(share=1, failures=20, growth=1.1)
    """A dive by beliefs succeeds with few failures or not at all, so it is better begun anew."""
    probing: Restarts = Restarts(share=0.5, failures=1000, growth=2)
    """Each refuted probe is a failure, so probing needs many."""
    most_probed_values: int = 4
    """Probing skips a variable with more values: each takes a propagation, and one of many seldom fails."""
    annealing: Restarts = Restarts(share=3, failures=10, growth=1)
    """Annealing runs only on a sequence under many constraints, where it nearly always wins."""
    clashes: Turns = Turns(share=0.1, wait=50_000_000)
    """Looking for clashes can only refute, and most problems have a solution, so it waits for a while."""
    clash_limits: SizeLimits = SizeLimits(items=0, edges=200_000, work=10**12)
    """These limits are for a clash's intersections. One that comes out empty is seldom large on the way."""
    feasibility: Turns = Turns(share=0.3, wait=400_000_000)
    """Column generation with no objective waits longer still, as loading NumPy and HiGHS takes as long."""
    feasibility_turn: int = 100_000_000
    """Its turns take this work, which mostly decides. With shorter ones, long searches come in between."""
    splits_wide_domains: bool = True
    """Halving a wide domain refutes many values at once, where bounds would refute them one by one."""
    branches_on_hidden_last: bool = True
    """The user's variables decide the hidden ones, and guesses at those make an easy problem tight."""
    randomises_values: bool = True
    """With no beliefs and no costs, dom/wdeg would try the same values after every restart."""
    components: Turns = Turns(share=1, wait=20_000_000)
    """A slow search for one solution looks at its components apart: a hard one may hide an impossible one."""

    # Beliefs.
    first_belief_rounds: int = 3
    """A dive begins with so many rounds of messages. Further down one will do, as the messages carry over."""
    belief_batch_divisor: int = 10
    """A tenth of the variables is fixed on one set of marginals, which cost far more than propagating."""
    belief_noise: float = 0.3
    """At a restart each value's prior changes by up to this fraction, so that the next dive differs."""

    # Annealing.
    least_annealed_constraints: int = 3
    """Annealing needs so many on one sequence, and over half of all. Fewer are conjoined, or guide well."""
    annealing_temperature: float = 0.4
    """A broken constraint weighs 1 or more, so breaking one more is taken about one time in twelve."""
    annealing_round: int = 1000
    """Annealing takes so many steps between changes of the constraints' weights."""
    annealing_weight_gain: float = 0.1
    """A round adds this to the weight of a constraint that is still broken, to leave a local minimum."""
    annealing_weight_decay: float = 0.99
    """A round leaves this part of the gains, so that weights stay below 11 and old trouble is forgotten."""

    # Optimising.
    start_shares: tuple[float, ...] = (1, 0.95, 0.8, 0.5)
    """Tries at mending a start that is no solution keep these parts of it: a change has ripples."""
    start_work: int = 100_000_000
    """Each of those tries may take this work. What is kept may be impossible, and slow to refute."""
    lns_share: float = 1
    """Solving parts of a good solution again finds better ones far sooner than a complete search."""
    lns_belief_failures: int = 5
    """An LNS step by beliefs gives up early: a new neighbourhood is the better bet."""
    lns_degree_failures: int = 50
    """With no beliefs to guide it, an LNS step needs more failures."""
    lns_largest_share: Fraction = Fraction(2, 3)
    """An LNS step frees at most this part of the variables. Other sizes are its half, quarter and so on."""
    lns_smallest_divisor: int = 16
    """No LNS step frees less than one in so many of the variables, as too little could change in it."""
    lns_smallest_range: tuple[int, int] = (6, 64)
    """That least number of freed variables is kept within these limits."""
    lns_stretch_chance: float = 0.5
    """With this chance the freed lines are neighbours, as some days running are, and not scattered."""
    prior_temperatures: int = 3
    """Costs become the beliefs' priors at one of so many temperatures, from the finest up, for variety."""
    fine_cost_divisor: int = 20
    """The finest temperature is the difference in cost that one in so many differences is below."""
    most_cost_doublings: int = 12
    """The finest temperature is at most so many halvings below the largest difference in cost."""
    bound_share: float = 0.25
    """The Lagrangian bound has this share, less than that of LNS since users want good solutions first."""
    first_softness_rounds: int = 4
    """The Lagrangian bound takes so many rounds at each softness of its soft minimum."""
    softness_round_growth: int = 4
    """Those rounds grow by this factor whenever the softness begins again from the top."""
    softness_decay: Fraction = Fraction(3, 4)
    """Each softness is this part of the one before. A faster fall stalls on ties."""
    least_softness_divisor: int = 8
    """The softness ends at the finest temperature over this, below which it changes nothing."""
    narrow_gap_divisor: int = 20
    """A gap below the cost over this is narrow, which makes a proof by search likely."""
    proof_shares: tuple[float, float] = (0.25, 2)
    """Complete searches have the first share while the gap is wide, and the second once it is narrow."""

    # Column generation: its part of an optimiser's work.
    column_generation: Turns = Turns(share=3, wait=150_000_000)
    """Most problems are proved before this wait is over, and never load NumPy and HiGHS."""
    trial_factor: float = 6
    """Column generation cannot lead before the root's LP is solved, so until then its shares are larger."""
    lagrangian_heuristic_share: float = 1.5
    """The augmented Lagrangian method comes near the best in seconds, even where the LP is slow."""
    diving_share: float = 1.5
    """LNS by dives finds the last few units."""
    tree_share: float = 1
    """Branch and price closes a narrow gap soon, and a wide one never."""
    completion_work: int = 1_000_000
    """The search that makes a solution of a path for each block gets this work. It seldom needs any."""

    # Column generation: the blocks.
    most_literals: int = 2_000_000
    """Column generation is skipped with more values in all, since setting it up would take many seconds."""
    block_limits: SizeLimits = SizeLimits(items=0, edges=1_000_000, work=5_000_000)
    """These limits are for the MDD of a block, which is swept far less often than one in the search."""
    capped_work: int = 20_000_000
    """A cap goes into a block's MDD only while a sweep over all blocks stays below this."""
    most_resources: int = 16
    """A block has at most so many. With more, the beam seldom finds a path, so the rest become rows."""
    beam_widths: tuple[int, ...] = (20, 200, 2000)
    """A narrow beam finds good paths. A wider one is for the last of the bound."""
    resource_step: float = 0.5
    """A resource's multiplier takes this part of the step that would close the gap, lest it overshoot."""
    most_links: int = 1000
    """At most so many rows tie copies of variables. Graphs that cross everywhere suit another bound."""

    # Column generation: the master LP.
    smoothing: float = 0.7
    """Pricing gives the best multipliers so far this weight, beside the master's, which saves steps."""
    paths_per_row: float = 1.5
    """A purge keeps so many paths for each row. Each slows a pivot, and pricing finds a lost one again."""
    first_slack_penalty: float = 2
    """A total out of its range first pays so many times the dearest cost. A low one calms the multipliers."""
    slack_penalty_growth: int = 8
    """The slack penalty grows by this factor for as long as the LP's optimum would rather pay it."""
    most_steps: int = 500
    """A node of the tree gets so many steps. Only an LP that has gone wrong needs more, and is then split."""
    most_lp_failures: int = 3
    """After so many LPs have failed, no more are tried."""
    filters_by_least_costs: bool = True
    """Near the optimum most values are in no better solution, and all graphs are small without them."""

    # Column generation: the heuristics.
    multiplier_step: float = 0.5
    """The augmented Lagrangian method takes this part of a multiplier's step. From 1 on they swing."""
    penalty_weight_range: float = 6
    """A run's penalty weight starts this many times below that at which the last run found its best."""
    first_pace: int = 40
    """The penalty weight grows tenfold in so many rounds: in the first run, and at the end of each run."""
    slowest_pace: int = 640
    """The pace doubles from run to run up to this, from where more runs do better than longer ones."""
    resting_rounds: int = 5
    """A run ends after so many rounds in which nothing has moved."""
    rounds_per_bound: int = 10
    """The multipliers are tried as a bound after so many rounds. On long rosters the LP is far slower."""
    feasibility_rounds: int = 100
    """Without an objective, the method gets this many rounds to find paths that meet all the rows."""
    seeding_rounds: int = 30
    """The paths of a run's last rounds start the master off, which mostly saves it many pivots."""
    dive_divisor: int = 25
    """A dive fixes this part of the literals with fractional shares at once, since each LP is dear."""
    dive_steps: int = 10
    """A dive takes so many steps of generation between two fixings. The last ones would change little."""
    dive_failures: int = 3
    """A dive may go back a level so many times."""
    first_freed_share: float = 0.2
    """The first LNS step by a dive frees this part of the positions."""
    dive_work: int = 100_000_000
    """The part that is freed grows or shrinks until a step takes about this work."""

    # Mixed integer programming.
    mip: Turns = Turns(share=3, wait=150_000_000)
    """HiGHS's cuts and heuristics find plans with many amounts far sooner than a search by propagation."""
    mip_delay_among_graphs: float = 10
    """Where there are mostly graphs it waits so many times as long: its steps are long, and few need them."""
    wide_divisor: int = 4
    """If over one in so many variables is wide, the MIP takes the place of conjoining and of columns."""
    mip_for_counts: bool = False
    """Where all sums are counts, column generation does better, and so there is no MIP."""
    most_flow_edges: int = 30_000
    """With more edges in all its graphs, a MIP's first node alone would take many seconds."""
    most_one_hot_values: int = 8
    """Up to so many, each value of a variable with several segments has a column, which gives better cuts."""
    first_mip_nodes: int = 50
    """The first run of HiGHS on the whole problem has so many nodes, as has each run on a neighbourhood."""
    mip_node_growth: int = 8
    """Each run on the whole problem has so many times the nodes of the last, since it repeats the root."""
    first_mip_freed: int = 100
    """The first step of LNS by MIP frees so many variables, which HiGHS mostly solves at once."""
    mip_lns_share: float = 2
    """LNS by MIP improves the plans of problems that HiGHS cannot search as a whole."""
    mip_lns_work: int = 800_000_000
    """Its neighbourhoods grow or shrink until a step takes about this work."""
    doubt_reach: float = 40
    """One kind of them reaches so many times as far for the variables whose values the LP does not share."""
    lp_tree_share: float = 3
    """Our own tree on the LP gives the bounds. It gets more work once HiGHS believes that it has the best."""
    cut_rounds: int = 30
    """The root gets at most so many rounds of cuts, without which big-Ms leave the bound far too low."""
    cutting_lead: int = 1_500_000_000
    """The rounds come before any run of HiGHS for this much work: they are short, and a run is long."""
    cuts_per_round: int = 200
    """A round tries so many of the most fractional columns and so many sums, and keeps so many cuts."""
    most_cut_entries: int = 200
    """A denser cut slows every pivot by more than it gains."""

    # Folding.
    folding_lead: int = 500_000_000
    """The search waits for this much folding, which mostly takes a tenth of that."""
    folding_share: float = 0.3
    """Then folding goes on with this share."""
    least_periods: int = 7
    """A shorter sequence is hardly larger than its folded graph, and search decides it before HiGHS loads."""
    longest_period: int = 64
    """Each period up to this length is tried, for each count."""
    most_folded_arcs: int = 10_000
    """A folded graph has at most so many arcs. With more its LP takes seconds, before any search."""

    # Listing and sampling.
    work_per_batch: int = 500_000
    """Solutions that have been found wait no longer than this for the next."""
    top_down: Turns = Turns(share=0.15, wait=300_000)
    """Building one MDD of a component has this share beside a search that has to go everywhere."""
    merging_power: float = 2.5
    """That share is multiplied by the edges into each node, to this power: a merger saves a whole subtree."""
    most_top_down_share: float = 4
    """The share stops here, since the search may still end first."""
    most_searched_rows: int = 256
    """A leaf's graph with up to so many combinations is searched sooner than it is made into a sparse MDD."""
    rejection_share: float = 1
    """Rejection has this share beside counting, since either can be far quicker than the other."""
    draws_from_the_rarest: bool = True
    """Rejection draws from the constraints that allow least, which leaves the others least to reject."""
    proposals_at_once: int = 16
    """Unranking passes over a whole graph, so rejection draws several."""

    # Executors.
    least_part_work: int = 100_000
    """A worker does at least this work on a part of a count. Few parts thus come back soon."""
    most_part_work: int = 100_000_000
    """With many parts waiting a worker does this work on each, which hides the cost of sending it."""
    work_per_replay: int = 5
    """A worker searches at least so many times as long as it took to follow the part's path."""
    home_divisor: int = 4
    """The caller does this many times less top-down work beside workers, which it has to keep supplied."""
    parts_in_flight: int = 512
    """So many parts are sent out at once, which is enough to keep a cluster busy."""
    mapped_parts: int = 512
    """A map is cut into so many parts beforehand. With far more parts than workers, hard ones even out."""
    smaller_mapped_parts: int = 32
    """A part of a map with too many solutions is cut again, into so many."""
