"""The language server: the only layer that has heard of LSP."""
