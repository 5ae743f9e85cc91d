"""A first layout, drafted from a location master and a few measurements."""
