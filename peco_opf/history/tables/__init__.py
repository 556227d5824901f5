"""From a file to a table of cells, with its names, numbers and units. No time is read here.

Read `sources`, which opens a file by `delimited` or `workbook`, and gives the `table`. `header` finds its
column names and `names` searches them; `cells`, `numbers` and `units` read what is in them. `options` has the
keys with which a user settles what a file leaves open.
"""
