"""Reads the fields that several kinds of file share, such as locations and measures."""
