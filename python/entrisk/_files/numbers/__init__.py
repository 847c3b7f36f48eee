"""Stage 5: from cells to values. NaN marks a missing cell, and infinity a bad one."""
