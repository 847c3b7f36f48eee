"""Plain functionals of losses, and the running sums of a stream."""
