"""All solutions as one object: the `SolutionSet`, and the sparse MDD that it holds.

From the bottom up:

- `sparse.py` has the MDD. `top_down.py` builds one from states, as its subclasses in `flattening.py` and
  `operations.py` define them. `editing.py` changes one in place of building it anew.
- `of_rules.py` and `machine_states.py` make that of one rule. `steps.py` lets long work pause.
- `ordering.py` chooses an order of the variables, and `combining.py` joins MDDs whatever their orders.
- `sweeps.py` and `paths.py` count and number the paths, and `walks.py` lists them.
- `relation.py` adds the user's names and values. `arrays.py` and `frames.py` give those as tables, and
  `optima.py` finds the cheapest. `solution_set.py` has the methods that users call.
"""
