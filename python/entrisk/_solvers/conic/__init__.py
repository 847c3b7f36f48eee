"""Everything that goes through cvxpy, which is imported only when a program is solved.

Conic solvers can stall, or call a wrong point optimal, so each answer is checked:

1. The decision and the losses are rescaled to about 1, and the exponential-cone program is solved.
2. The point is moved onto the bounds and the budget. The user's constraints must hold to 1e-7 of
   their scale. The risk is recomputed from the point.
3. A second program, which replaces the risk by a plane below it, gives a lower bound around the
   point. The risk must be within 1e-7 × scale of that bound. For `Linear` the scale is about
   Σ |zⱼ| × (spread of column j + radius), and the other problems have a like measure.
4. If not, the same solver tries other settings, then new units centred on the best point, and a
   model in which tangent lines replace the exponentials. Tangents come first when α × scale is
   under 1e-3 or over 1e4, and alone for a solver without exponential cones.
5. If nothing passes, there is a `SolverError`. A problem is unbounded if its risk still falls
   after the decision has grown about 10¹⁸-fold.
"""
