"""The plain risk, its corrections, and the results that they give."""
