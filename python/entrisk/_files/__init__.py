"""Reading losses from files as people save them, and writing results safely.

A file passes through five stages, a folder each, which `stream` joins. Each stage judges a sample,
and has one rule for when it stops to ask:

bytes    the format and the encoding. Asks if a name that matters rests on a guessed code page.
cells    rows of fields. Asks if two separators fit equally well.
table    the header, and the rows below it. Asks if a row may be either names or losses.
roles    which columns and rows are losses. Asks if a label and its values disagree.
numbers  the value of each cell. Asks if it has two readings, or may stand for no value.

After the sample, Rust parses each cell that is written like those before, and Python sees the rest.
Text, Parquet and .npy are read a few megabytes at a time, in a time linear in rows and columns.
"""
