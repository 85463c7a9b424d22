"""The `Rule`, which is all that one of our constraints means, and the ways to make one rule of others."""
