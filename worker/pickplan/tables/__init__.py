"""Readers of a site's own files. They never print or prompt: they leave notes, and raise errors or questions."""
