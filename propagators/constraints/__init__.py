"""The constraint classes, and answering python-constraint's calls."""
