"""`python -m tip_lsp` is `tip-lsp`."""

import sys

from tip_lsp.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
