"""What the routes have done for them: reading bodies, validating, waiting and rendering."""
