"""Which stock a wave may use, and for which orders."""
