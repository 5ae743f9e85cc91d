"""Tells a site what pickplan would save it, by playing its own scan log again. Start at study.py."""
