"""Makes a request from a site's options, its site file and the rows that `tables` has read."""
