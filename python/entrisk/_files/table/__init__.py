"""Stage 3: from rows of cells to headings and a body."""
