"""Layouts for sites that have none: drafted from a location master, or read from a drawing."""
