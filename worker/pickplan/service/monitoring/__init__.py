"""Metrics, the health check and logs."""
