"""Set partitioning over a pool of batches: its linear relaxation, and ways to round that to a plan."""
