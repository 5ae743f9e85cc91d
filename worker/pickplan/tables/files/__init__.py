"""Opens a site's files, whatever their format, as rows of cells."""
