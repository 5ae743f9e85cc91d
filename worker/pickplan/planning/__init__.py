"""The steps between a request and the solver, and between the solver and a plan."""
