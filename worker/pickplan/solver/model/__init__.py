"""The plain data that every part of the solver shares: the problem, a solution, the budget and random numbers."""
