"""Stage 1: from a path or a stream to blocks of UTF-8."""
