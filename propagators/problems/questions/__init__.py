"""The questions that users ask of a whole problem: its optimum, a conflict, a count and samples."""
