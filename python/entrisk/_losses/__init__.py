"""Anything array-like, labelled or lazy, turned into checked losses; and contract terms."""
