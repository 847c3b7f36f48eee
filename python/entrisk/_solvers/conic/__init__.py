"""Everything that goes through cvxpy, which is imported only when a program is solved."""
