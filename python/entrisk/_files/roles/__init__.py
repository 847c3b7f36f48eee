"""Stage 4: which columns and rows hold losses. Values outrank words."""
