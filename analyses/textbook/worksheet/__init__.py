"""Worksheets: programs in whose comments a student writes the solution of an analysis. `marking.py` is the way in."""
