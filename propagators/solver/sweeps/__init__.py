"""The live view of an MDD, and the weighted sweeps over it."""
