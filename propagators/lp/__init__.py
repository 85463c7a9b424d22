"""Linear programs on HiGHS. Importing a module of this folder loads NumPy, so callers do that late."""
