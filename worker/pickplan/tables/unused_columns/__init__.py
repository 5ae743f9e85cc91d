"""The one rule for columns that no field has taken: one that could change what is picked is used or asked about.

The values show whether a column could: it tells the rows of one SKU apart, adds up to the quantity, or matches the
other file. Such a column is used where its meaning is plain, and the run says so. Otherwise it is asked about, or draws
a warning if it is more likely harmless than not. A column that could change no pick of this wave is left alone.

`ids` checks the order and the SKU, `sku_key` finds what else identifies the goods, `list_rows` and `stock_rows`
which rows count, and `quantities` how much. `clues` and `states` have what they share.
"""
