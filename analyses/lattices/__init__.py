"""Lattices and the combinators that compose them."""
