"""The problems, a file for each, and their solutions."""
