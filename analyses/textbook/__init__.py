"""The analyses of the book, exactly as taught: one module each, written against `analyses.api`, listed in `registry`.

`driver` runs one, `plugins` loads a user's, and `verify` tests it.
"""
