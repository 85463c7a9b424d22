"""All that exists because of how python-constraint, the host, behaves. Its releases 1.4.0 and 2 both work.

These are its traps, each with the module that avoids it.

1. `preProcess` runs before the domains are reset, so it sees values that an earlier search has hidden, and
   what it removes is gone from the user's problem for good. We work on whole copies: `calls/domains.py`.
2. Only the constraints of the variable just assigned are called. There is no fixpoint, and no notice of
   backtracking, so what is kept between calls is compared with the domains of each: `calls/incremental.py`.
3. Only unassigned variables get hidden values back, and only under forward checking: `calls/revising.py`.
4. A constraint is not told which solver it is preprocessed for, nor under which time limit: `calls/clock.py`.
5. One constraint object may be on several scopes, in several threads, or pickled: `protocol.py`.
6. Its sums and products prune unsoundly, the more so on domains that we have narrowed. We read them for their
   meaning, and put sound stand-ins in their place: `stand_ins/`.
7. A user's function may rely on the constraints before it, as on a guard against dividing by zero:
   `guards.py`.
8. Its parser misreads strings, and adds the outcome to the problem at each solve: `reading/strings.py` and
   `reading/leftovers.py`. All that comes before a solver is called, so only a subclass can mend it:
   `problem.py`.
9. Nothing public tells what a problem or one of its constraints holds. So this folder, and no other, reads
   the host's private attributes.
"""
