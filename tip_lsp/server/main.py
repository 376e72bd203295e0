"""Serves LSP on standard input and output."""

import gc
import os
import sys

from analyses.syntax.parsed import Dialect


def serve(dialect: Dialect = Dialect.AUTO) -> int:
    """Ends the process when the editor is done, without waiting for threads or freeing what they have built."""
    gc.disable()  # Imports leave no garbage, and looking for it would take a quarter of the start-up.
    from tip_lsp.server.stdio import run

    status = run(dialect)
    sys.stderr.flush()
    os._exit(status)
