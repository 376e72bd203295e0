"""Finds and proves polynomial invariants, where the polyhedra leave a check open."""
