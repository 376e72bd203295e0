"""Solves an analysis of each shape, and says how. `dispatch` is the way in."""
