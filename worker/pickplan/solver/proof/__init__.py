"""Set partitioning over batches: lower bounds, and recombination."""
