"""The `tip-lsp` command."""
