"""The calls of the native solvers, and in `conic` all that needs cvxpy."""
