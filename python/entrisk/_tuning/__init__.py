"""Choosing the radius of any problem."""
