"""Connects the server to standard input and output."""

import asyncio
import logging
import os
import threading
from contextlib import suppress
from typing import BinaryIO

from pygls.io_ import StdoutWriter

from analyses.syntax.parsed import Dialect
from tip_lsp.server.framing import read_bodies
from tip_lsp.server.server import Server
from tip_lsp.server.workers import tune_threads

_STDIN, _STDOUT, _STDERR = range(3)
_LAST_ANSWERS_SECONDS = 1.0


def run(dialect: Dialect) -> int:
    """Returns the exit status: 0 only after `shutdown`."""
    logging.basicConfig(format="tip-lsp: %(message)s", level=logging.ERROR)
    nothing = os.open(os.devnull, os.O_RDWR)  # Opened first, it also takes the place of a closed standard error.
    incoming = os.fdopen(os.dup(_STDIN), "rb", buffering=0)
    outgoing = os.fdopen(os.dup(_STDOUT), "wb")
    os.dup2(_STDERR, _STDOUT)  # A stray print must not land inside a message.
    os.dup2(nothing, _STDIN)  # On Windows, loading a library can wait for a read of standard input to end.
    try:
        return asyncio.new_event_loop().run_until_complete(_serve(incoming, outgoing, dialect))
    except KeyboardInterrupt:
        return 130


async def _serve(incoming: BinaryIO, outgoing: BinaryIO, dialect: Dialect) -> int:
    tune_threads()
    server = Server(dialect)
    server.connection.set_writer(StdoutWriter(outgoing))
    threading.Thread(target=_read, args=(incoming, server, asyncio.get_running_loop()), daemon=True).start()
    await server.stopped.wait()
    if unanswered := server.connection.unanswered:
        await asyncio.wait(unanswered, timeout=_LAST_ANSWERS_SECONDS)
    if unanswered:
        for request in unanswered:
            request.cancel()
        await asyncio.wait(unanswered)
    return server.exit_status


def _read(incoming: BinaryIO, server: Server, loop: asyncio.AbstractEventLoop) -> None:
    """On a thread of its own, so that no amount of work keeps a message from being read."""
    try:
        with suppress(OSError):
            for body in read_bodies(incoming):
                loop.call_soon_threadsafe(server.receive, body)
    finally:
        loop.call_soon_threadsafe(server.stop)
