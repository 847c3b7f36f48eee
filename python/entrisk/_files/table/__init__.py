"""Stage 3: from rows of cells to headings and a body.

Without a header, the columns are named "column 1", "column 2" and so on. The rows of a header of
several, as pandas or merged cells leave it, are joined, as in "Close AAA", unless the lowest alone
tells the columns apart and no row names an index. Under a header that is one name short, the first
column holds row names. Where spaces separate columns that do not line up, a short row is an error,
or is omitted whole.
"""
