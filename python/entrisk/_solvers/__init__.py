"""The calls of the native solvers, and in `conic` all that needs cvxpy.

Newton's method, with an active set, solves `Insurance`, and `Linear` and `MinimumEVaR` where they
are smooth. A step costs O(N·d²) for a new Hessian, and O(N·d) while that is updated. A primal-dual
interior-point method solves `PiecewiseLinear` and `Regression`, and those two at a kink: with
norm=1, with short positions and norm=inf, or at a risk near the largest loss. `Newsvendor` is a
bisection on the slope, at O(N) a step.
"""
