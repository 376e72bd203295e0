"""The analyses of the book, exactly as taught: one module each, listed in `registry`."""
