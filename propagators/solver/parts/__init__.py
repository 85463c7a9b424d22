"""A whole problem on an executor, in parts that share no solution and lose none."""
