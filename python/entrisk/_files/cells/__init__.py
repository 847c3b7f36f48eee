"""Stage 2: from bytes to rows of cells."""
