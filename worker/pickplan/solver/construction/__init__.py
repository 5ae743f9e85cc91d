"""First plans, built without search: savings, earliest due first, and the nearest bins."""
