"""The real server, but for an analysis and some requests that misbehave on demand.

An analysis of a text with `// crash` raises. One with `// hold` runs until it is cancelled or `test/release` comes.
With `// search`, the search for witnesses does the same, and with `// preview` the precise analysis.
`test/log` tells which analyses have started and which were cancelled.
"""

import gc
import threading
import time

from lsprotocol import types as lsp

from analyses.snapshot import Analyzer
from analyses.watch import Cancelled
from analyses.witness import search
from tests.server.runtimes import RIGGED_SERVER
from tip_lsp.features.failure import RequestFailed
from tip_lsp.server import document
from tip_lsp.server.client import Client
from tip_lsp.server.feature import File, Workspace, feature
from tip_lsp.server.main import serve

COMMAND = RIGGED_SERVER

log = []
released = threading.Event()


def hold(watch):
    while not released.is_set():
        watch.redo("holding")
        time.sleep(0.001)


class RiggedAnalyzer(Analyzer):
    def analyze(self, text, dialect, watch, selection):
        log.append(["started", text[:40]])
        if "// crash" in text:
            raise KeyError("planted")
        if "// hold" in text:
            try:
                hold(watch)
            except Cancelled:
                log.append(["cancelled", text[:40]])
                raise
        preview = self._preview
        if "// preview" in text:
            self._preview = lambda snapshot: (preview(snapshot), hold(watch))
        try:
            return super().analyze(text, dialect, watch, selection)
        finally:
            self._preview = preview


def find_witness(snapshot, diagnostic, watch, real=search.find_witness):
    if "// search" in snapshot.text:
        log.append(["started", "search"])
        try:
            hold(watch)
        finally:
            log.append(["ended", "search"])
    return real(snapshot, diagnostic, watch)


def on_log(_: Client, params: object):
    return log


def on_release(_: Client, params: object):
    released.set()


def on_reset(_: Client, params: object):
    released.clear()
    log.clear()


def on_text(file: File, params: lsp.DocumentSymbolParams):
    return file.snapshot.text


def on_slow(file: File, params: lsp.DocumentSymbolParams):
    log.append(["started", "slow"])
    try:
        hold(file.watch)
    finally:
        log.append(["ended", "slow"])


def on_misbehave(workspace: Workspace, params: object):
    print("a stray line")
    if params == ["refuse"]:
        raise RequestFailed("Not today.")
    return {"infinity": float("inf"), "object": object()}[params[0]]


def on_workspace(workspace: Workspace, params: object):
    return [[file.uri for file in workspace.files], [folder.name for folder in workspace.folders]]


def on_objects(_: Client, params: object):
    kinds = [type(each).__name__ for each in gc.get_objects()]
    return {kind: kinds.count(kind) for kind in ("Future", "Task", "Revision", "Snapshot")}


def main():
    document.Analyzer = RiggedAnalyzer
    search.find_witness = find_witness
    for name, function in list(globals().items()):
        if name.startswith("on_"):
            feature(f"test/{name.removeprefix('on_')}")(function)
    return serve()
