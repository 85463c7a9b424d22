"""Column generation on the graphs. Importing any other module of this folder may load NumPy and HiGHS."""
