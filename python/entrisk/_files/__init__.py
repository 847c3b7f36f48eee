"""Reading losses from files as people save them, and writing results safely.

Each format (`delimited`, `sheets`, `binary`) yields a `Grid` of raw cells in chunks. `columns`
picks the losses, `convert` parses them, `totals` drops summary rows, and `stream` joins these.
"""
