"""OR-Tools' CP-SAT as a back end. It takes a while to import, so `interface.py` waits until it is needed."""
