"""Times programs: to their end, or as a language server on standard input and output. Linux only."""

import json
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, Self

from tip_lsp.server.channel import Frames, frame

Json = Any

TIP_LSP = (sys.executable, "-m", "tip_lsp")
MEGABYTE = 1e6
_PATIENCE_SECONDS = 120
_URI = "file:///benchmark.tip"
_CAPABILITIES = {
    "textDocument": {"hover": {"contentFormat": ["markdown"]}, "inlayHint": {}},
    "workspace": {"codeLens": {"refreshSupport": True}},
}


class Failure(Exception):
    """A program under measurement crashed or did not finish."""


@dataclass(frozen=True, slots=True)
class Run:
    seconds: float
    peak_megabytes: float


@dataclass(frozen=True, slots=True)
class Bench:
    """Where and how to measure."""

    folder: Path
    cpu_time: bool
    """Count the processor time of the measured process, which a busy machine disturbs less than the wall clock."""

    @property
    def environment(self) -> dict[str, str]:
        """With cached bytecode, as any installed package has."""
        kept = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
        return {**kept, "PYTHONPYCACHEPREFIX": str(self.folder / "bytecode")}

    def write(self, name: str, text: str) -> str:
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return str(path)

    def run(self, command: Sequence[str], statuses: Sequence[int] = (0,)) -> Run:
        with tempfile.TemporaryFile() as errors:
            started = time.perf_counter()
            process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=errors, env=self.environment)
            watchdog = _watchdog(process)
            _, status, usage = os.wait4(process.pid, 0)
            elapsed = time.perf_counter() - started
            watchdog.cancel()
            process.returncode = os.waitstatus_to_exitcode(status)
            errors.seek(0)
            if process.returncode not in statuses or b"Traceback" in errors.read():
                raise Failure(f"status {process.returncode} after {elapsed:.0f} s")
        return Run(usage.ru_utime + usage.ru_stime if self.cpu_time else elapsed, usage.ru_maxrss * 1024 / MEGABYTE)


class Session:
    """A language server with one document. Each method returns once the server has done what it asks."""

    def __init__(self, bench: Bench, command: Sequence[str] = TIP_LSP) -> None:
        self._cpu_time = bench.cpu_time
        self._started = time.perf_counter()
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=bench.environment)
        assert self._process.stdin and self._process.stdout
        self._input = self._process.stdin
        chunks = iter(partial(os.read, self._process.stdout.fileno(), 1 << 16), b"")
        self._bodies = chain.from_iterable(map(Frames().feed, chunks))
        self._watchdog = _watchdog(self._process, 10 * _PATIENCE_SECONDS)
        self._count = 0
        self.request("initialize", {"processId": os.getpid(), "capabilities": _CAPABILITIES})
        self._send({"method": "initialized", "params": {}})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._watchdog.cancel()
        self._process.kill()
        self._process.communicate()

    def clock(self) -> float:
        """Seconds since the process was started."""
        if self._cpu_time:
            return time.clock_gettime(~self._process.pid << 3 | 2)  # What clock_getcpuclockid(3) computes.
        return time.perf_counter() - self._started

    def timed(self, action: Callable[..., object], *arguments: object) -> float:
        before = self.clock()
        action(*arguments)
        return self.clock() - before

    def megabytes(self, field: str) -> float:
        """`VmRSS` is the resident memory now, and `VmHWM` its peak."""
        status = Path(f"/proc/{self._process.pid}/status").read_text()
        return int(re.findall(rf"{field}:\s*(\d+)", status)[0]) * 1024 / MEGABYTE

    def open(self, text: str) -> list[Json]:
        document = {"uri": _URI, "languageId": "tip", "version": self._next(), "text": text}
        self._send({"method": "textDocument/didOpen", "params": {"textDocument": document}})
        return self._diagnostics()

    def replace(self, line: int, start: int, end: int, text: str) -> list[Json]:
        span = {"start": {"line": line, "character": start}, "end": {"line": line, "character": end}}
        document = {"uri": _URI, "version": self._next()}
        params = {"textDocument": document, "contentChanges": [{"range": span, "text": text}]}
        self._send({"method": "textDocument/didChange", "params": params})
        return self._diagnostics()

    def rewrite(self, text: str) -> list[Json]:
        self.start_rewrite(text)
        return self._diagnostics()

    def start_rewrite(self, text: str) -> None:
        params = {"textDocument": {"uri": _URI, "version": self._next()}, "contentChanges": [{"text": text}]}
        self._send({"method": "textDocument/didChange", "params": params})

    def hover(self, line: int, character: int) -> None:
        params = {"textDocument": {"uri": _URI}, "position": {"line": line, "character": character}}
        if self.request("textDocument/hover", params) is None:
            raise Failure(f"no hover at {line + 1}:{character + 1}")

    def hints(self) -> None:
        """For the first screen."""
        screen = {"start": {"line": 0, "character": 0}, "end": {"line": 100, "character": 0}}
        self.request("textDocument/inlayHint", {"textDocument": {"uri": _URI}, "range": screen})

    def request(self, method: str, params: Json) -> Json:
        id = self._next()
        self._send({"id": id, "method": method, "params": params})
        response = self._wait(lambda message: message.get("id") == id)
        if "error" in response:
            raise Failure(response["error"]["message"])
        return response["result"]

    def _next(self) -> int:
        self._count += 1
        return self._count

    def _diagnostics(self) -> list[Json]:
        published = self._wait(lambda message: (message.get("params") or {}).get("version") == self._count)
        return list(published["params"]["diagnostics"])

    def _send(self, message: Json) -> None:
        self._input.write(frame(json.dumps({"jsonrpc": "2.0", **message}).encode()))
        self._input.flush()

    def _wait(self, wanted: Callable[[Json], bool]) -> Json:
        for body in self._bodies:
            if wanted(message := json.loads(body)):
                return message
        raise Failure("the server exited")


def _watchdog(process: subprocess.Popen[bytes], seconds: float = _PATIENCE_SECONDS) -> threading.Timer:
    timer = threading.Timer(seconds, process.kill)
    timer.daemon = True
    timer.start()
    return timer
