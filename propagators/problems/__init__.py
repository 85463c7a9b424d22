"""What both back ends share: goals, the report, the base classes of solvers and optimisers, and plans."""
