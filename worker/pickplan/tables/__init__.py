"""Reads a site's own files. Nothing here prints or prompts: it leaves notes, and raises errors or questions.

`files` turns any kind of file into rows of cells, and `values` reads one cell. `columns` finds the header and gives
each field its column. `fields` reads what several kinds of file share, and `readers` has one module for each kind.
"""
