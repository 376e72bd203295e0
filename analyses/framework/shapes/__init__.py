"""The base classes of `analyses.api`: one for each shape of analysis."""
