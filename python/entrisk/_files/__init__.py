"""Reading losses from files as people save them, and writing results safely.

Each format (`delimited`, `sheets`, `binary`) yields a `Grid` of raw cells in chunks. `columns`
picks the losses, `convert` parses them, `totals` drops summary rows, and `stream` joins these.
"""

from entrisk._files.table import LossTable, read_losses

__all__ = ["LossTable", "read_losses"]
