"""Reading and checking what a user passes in: values, sequences, domains, costs and series."""
