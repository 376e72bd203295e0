"""`tip-lsp debug`: the debug adapter on standard input and output."""

import argparse
import json
import sys
from collections.abc import Iterator
from contextlib import closing, suppress
from functools import partial

from tip_lsp.cli.terminal import complain
from tip_lsp.debugger.adapter import Adapter
from tip_lsp.server.channel import Channel, parse, standard_channel
from tip_lsp.sources import SourceError, read_source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The program and its input come with the `launch` request."""


def _waiting(channel: Channel) -> list[str]:
    """The commands of the requests that wait, for the adapter to look at in the middle of an analysis."""
    if (bodies := channel.pending()) is None:
        return ["disconnect"]
    return [str(each.get("command")) for each in map(_message, bodies) if isinstance(each, dict)]


def run(arguments: argparse.Namespace) -> int:
    if sys.stdin is None:
        complain("cannot serve the Debug Adapter Protocol: standard input is closed")
        return 2
    if sys.stdin.isatty():
        complain("waiting for an editor to speak the Debug Adapter Protocol. Ctrl-C ends it.")
    with closing(standard_channel()) as channel, suppress(EOFError):
        waiting = partial(_waiting, channel)
        adapter = Adapter(lambda message: channel.send(json.dumps(message).encode()), arguments.dialect, waiting)
        for problem in _load(arguments.plugins):
            adapter.print("stderr", problem)
        while not adapter.finished:
            if adapter.running:
                adapter.advance()
            # Every message that waits is answered before the next slice.
            while not adapter.finished and (body := channel.receive(0 if adapter.running else None)) is not None:
                adapter.receive(_message(body))
    return 0


def _load(plugins: list[str]) -> Iterator[str]:
    """Loads users' analyses, and yields their problems. Debugging goes on without those that fail."""
    for path in dict.fromkeys(plugins):
        from analyses.textbook.plugins import load_plugin

        try:
            problems = load_plugin(path, read_source(path).data).problems
        except SourceError as error:
            yield str(error)
        else:
            yield from (f"{each.path}:{each.line}: {each.message}" for each in problems if each.fatal)


def _message(body: bytes) -> object:
    """A body that is not JSON is passed on too, and the adapter answers it with an error."""
    try:
        return parse(body)
    except ValueError:
        return None
