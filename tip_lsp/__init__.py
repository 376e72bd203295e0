"""Everything about users: editor features, the language server and the command line."""

__version__ = "0.1.0"
