"""What people read of a plan: the map, the pick sheets, the CSV and the summary."""
