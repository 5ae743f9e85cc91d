"""Readers of a site's own files. They never print or prompt: they leave notes, and raise errors or questions.

`grids` turns any kind of file into rows, and `table` finds the header. `columns` gives each field its column, by the
`headers` and the `evidence` of the values. On these stand `pick_list`, `location_master`, `item_master`, `stock_list`
and `batch_list`. `from_pick_list` and `from_request` join them into a request, and `upload` does so for the web front.
"""
