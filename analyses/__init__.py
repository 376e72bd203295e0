"""Everything about TIP: no LSP and no I/O. `analyses.snapshot` is the way in."""
