"""A rule measures its pieces, and allows some measures. Wishes, history and violations follow from that."""
