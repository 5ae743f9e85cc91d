"""Lower bounds. Everything here is a proof that no plan is shorter."""
