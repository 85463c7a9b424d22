"""The constraints of the Global Constraint Catalog, as declarations."""
