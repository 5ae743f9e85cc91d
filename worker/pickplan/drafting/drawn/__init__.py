"""A floor drawn in a spreadsheet: read into a layout, and written from a draft."""
