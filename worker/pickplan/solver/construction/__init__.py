"""Builds initial plans, without search: by savings, by earliest due time, or from the batches that a caller gave."""
