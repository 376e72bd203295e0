"""Connects the server to standard input and output."""

import asyncio
import logging
import os
import sys
import threading
from contextlib import suppress
from typing import BinaryIO

from pygls.io_ import StdoutWriter

from analyses.syntax.parsed import Dialect
from tip_lsp.server.framing import read_bodies
from tip_lsp.server.server import Server

_LAST_ANSWERS_SECONDS = 1.0


def run(dialect: Dialect) -> int:
    """Returns the exit status: 0 only after `shutdown`."""
    logging.basicConfig(format="tip-lsp: %(message)s", level=logging.ERROR)
    incoming = os.fdopen(os.dup(sys.stdin.fileno()), "rb", buffering=0)
    outgoing = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # A stray print must not land inside a message.
    # On Windows, loading a library waits for any read of standard input to end.
    with open(os.devnull, "rb") as nothing:  # noqa: PTH123
        os.dup2(nothing.fileno(), sys.stdin.fileno())
    try:
        return asyncio.new_event_loop().run_until_complete(_serve(incoming, outgoing, dialect))
    except KeyboardInterrupt:
        return 130


async def _serve(incoming: BinaryIO, outgoing: BinaryIO, dialect: Dialect) -> int:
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
