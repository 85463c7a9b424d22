"""The rules that choose what to try next, and how they take turns."""
