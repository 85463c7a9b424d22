"""A space as a mixed integer program (MIP): HiGHS finds solutions in it, and our own tree proves bounds."""
