"""Runs a user's code so that an exception, an endless loop, a `print` or an exit becomes a message.

It needs no thread and no process. The code is compiled with a call of `_tick` in each loop and function, and `_tick`
counts. This guards against mistakes, not against malice: the code has all the rights of the process.
"""

import ast
import os
import re
import reprlib
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, fields, is_dataclass
from traceback import walk_stack, walk_tb
from types import FrameType
from typing import Any, NoReturn, TextIO, TypeVar

from analyses.framework.formulas import Formula
from analyses.framework.options import Refusal
from analyses.framework.results import Problem
from analyses.lattices.lattice import Lattice, NotAnElement
from analyses.solvers.budget import OutOfBudget, WorkBudget
from analyses.watch import Cancelled

T = TypeVar("T")

MAX_TICKS = 1_000_000
"""Calls and rounds of loops in a user's code, between two steps of the solver."""
MAX_DEPTH = 6_000
MAX_CHANGES = 1_000
MAX_BITS = 3_400
_TICKS_BETWEEN_CHECKS = 256
_MAX_PRINTED = 400
_TICK = "__tick__"
PACKAGE = "tip_plugin_"
"""With a number, the package of a user's modules. Messages leave it out."""

FileLine = tuple[str, int]


class PluginError(Exception):
    """A user's analysis went wrong."""

    def __init__(self, problem: Problem, printed: Sequence[Problem] = ()) -> None:
        super().__init__(f"{problem.path}:{problem.line}: {problem.message}")
        self.problem, self.printed = problem, printed


class Misuse(Exception):
    """An analysis has not kept to the API. It is reported at `function`, if that is the user's."""

    def __init__(self, message: str, function: object = None) -> None:
        super().__init__(message)
        self.place = definition(function)


class _Halt(BaseException):
    """Not an `Exception`, so that the user's own handlers let it pass."""


def checked(lattice: Lattice[T], function: Callable[..., Any], *arguments: object) -> T:
    """Calls a method of an analysis that must return an element of `lattice`."""
    value = function(*arguments)
    try:
        return value if type(value) is Formula else lattice.element(value)  # type: ignore[return-value]
    except NotAnElement as reason:
        call = _call_text(function.__name__, arguments)
        if value is None:
            raise Misuse(f"`{call}` returned None. Is a `return` missing?", function) from None
        raise Misuse(f"`{call}` returned {_brief(value)}, which is not in the lattice: {reason}", function) from None


@dataclass
class _Guard:
    place: FileLine
    budget: WorkBudget
    ticks: int = 0
    left: int = 0
    """The budget when the ticks were last counted from 0."""
    printed: dict[FileLine, str] = field(default_factory=dict)
    """By the line that printed it."""

    def check(self) -> None:
        self.budget.spend(0)
        if self.left != self.budget.left:
            self.left, self.ticks = self.budget.left, 0
        elif self.ticks > MAX_TICKS:
            self.ticks -= 1  # The next tick halts too, in case a bare `except` swallows this.
            raise _Halt(f"This code did not finish in {MAX_TICKS:,} calls and rounds of loops. Does it loop for ever?")
        try:
            sys._getframe(MAX_DEPTH)
        except ValueError:
            return
        raise _Halt(f"The calls are {MAX_DEPTH:,} deep here. Does the recursion ever end?")


_GUARD = ContextVar[_Guard | None]("guard", default=None)


def _tick() -> bool:
    if guard := _GUARD.get():
        guard.ticks += 1
        if guard.ticks % _TICKS_BETWEEN_CHECKS == 0:
            guard.check()
    return True


def _no_input(*_: object) -> NoReturn:
    raise Misuse("An analysis cannot read standard input. TIP's `input` is the node `tree.Input`.")


def execute(source: str | bytes, path: str, namespace: dict[str, Any], builtins: dict[str, Any]) -> ast.Module:
    """Runs a user's file, with ticks put in. Python decodes it, as it does any module."""
    try:
        module = ast.parse(source, path)
        code = compile(_with_ticks(module), path, "exec", dont_inherit=True)
    except (SyntaxError, ValueError) as error:
        message = f"SyntaxError: {getattr(error, 'msg', error)}"
        advice = ". Save the file as UTF-8." if re.search("null bytes|decode byte|encoding", message) else ""
        raise PluginError(Problem(path, getattr(error, "lineno", 1) or 1, message + advice)) from None
    namespace["__builtins__"] = builtins | {_TICK: _tick, "input": _no_input}
    exec(code, namespace)
    return module


def definition(function: Any) -> FileLine | None:
    """Where a function is defined, if it is a user's."""
    is_users = _TICK in getattr(function, "__builtins__", ())
    return (function.__code__.co_filename, function.__code__.co_firstlineno) if is_users else None


def _users(frames: Iterable[tuple[FrameType, int]]) -> list[tuple[FrameType, FileLine]]:
    """Without the code that `dataclass` and the like generate."""
    places = [(frame, (frame.f_code.co_filename, line)) for frame, line in frames if _TICK in frame.f_builtins]
    return [(frame, place) for frame, place in places if place[0] != "<string>"]


def _with_ticks(module: ast.Module) -> ast.Module:
    for node in list(ast.walk(module)):
        tick = ast.Call(ast.Name(_TICK, ast.Load()), [], [])
        if isinstance(node, ast.While | ast.For):
            node.body.insert(0, ast.copy_location(ast.Expr(tick), node))
        elif isinstance(node, ast.FunctionDef):
            node.body.insert(ast.get_docstring(node) is not None, ast.copy_location(ast.Expr(tick), node))
        elif isinstance(node, ast.Lambda):
            node.body = ast.copy_location(ast.BoolOp(ast.And(), [tick, node.body]), node.body)
        elif isinstance(node, ast.comprehension):
            node.ifs.insert(0, ast.copy_location(tick, node.iter))
    return ast.fix_missing_locations(module)


@contextmanager
def contained(
    path: str, line: int, budget: WorkBudget, problems: list[Problem], where: Callable[[], str] = str
) -> Iterator[None]:
    """Raises `PluginError` for a fault, at `line` of `path` if no user's line is to blame. Prints go to `problems`."""
    guard = _Guard((path, line), budget)
    token = _GUARD.set(guard)
    try:
        with _DIVERSION:
            try:
                yield
            except (Cancelled, KeyboardInterrupt, OutOfBudget, PluginError, Refusal):
                raise
            except BaseException as error:
                budget.left -= guard.ticks
                guard.ticks = 0
                raise PluginError(_problem(error, path, line, where), problems) from None
    finally:
        _GUARD.reset(token)
        for at, text in guard.printed.items():
            shown = " ⏎ ".join(text[:_MAX_PRINTED].splitlines()) + "…" * (len(text) > _MAX_PRINTED)
            problems.append(Problem(*at, f"This printed: {shown}", fatal=False))


def _problem(error: BaseException, path: str, line: int, where: Callable[[], str]) -> Problem:
    if isinstance(error, Misuse) and error.place:
        return Problem(*error.place, f"{_sentence(str(error))} {_safely(where)}".rstrip())
    frames = _users(walk_tb(error.__traceback__))
    file, line = frames[-1][1] if frames else (path, line)
    callers = [f"It was called from {path}:{at}." for _, (other, at) in frames if other == path != file]
    if isinstance(error, SystemExit):
        message = "An analysis must not exit."
    elif isinstance(error, _Halt | Misuse):
        message = str(error)
    else:
        message = f"{type(error).__name__}: {_safely(error.__str__)[:_MAX_PRINTED]}".removesuffix(": ")
    named = [frame for frame, _ in frames if frame.f_code.co_name.isidentifier()]
    call = _safely(lambda: f"In `{_frame_text(named[-1])}`.") if named else ""
    text = " ".join(filter(None, [_sentence(message), call, *callers[-1:], _safely(where)]))
    return Problem(file, line, re.sub(rf"{PACKAGE}\d+\.", "", text))


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?")) else f"{text}."


def _safely(text: Callable[[], str]) -> str:
    """Making a message may run more of the faulty code."""
    try:
        return text()
    except (Exception, SystemExit, _Halt):
        return ""


def _frame_text(frame: FrameType) -> str:
    names = frame.f_code.co_varnames[: frame.f_code.co_argcount]
    return _call_text(frame.f_code.co_name, [frame.f_locals.get(name) for name in names if name != "self"])


def _call_text(name: str, arguments: Any) -> str:
    """Nodes and whole states are left out, since the message has them in the book's notation."""
    if any(hasattr(argument, "syntax") or hasattr(argument, "span") for argument in arguments):
        return name
    return f"{name}({', '.join(map(_brief, arguments))})"


def _brief(value: object) -> str:
    return reprlib.repr(value)


def divergence(state: object, changes: int) -> str | None:
    """Why a user's analysis will not reach a fixed point, given a node's state and how often it has changed."""
    if _GUARD.get() is None:
        return None
    if changes > MAX_CHANGES:
        found = f"its state has changed {MAX_CHANGES:,} times."
    elif _has_huge_number(state):
        found = "its state has a number of more than 1,000 digits."
    else:
        return None
    return (
        f"{found} A lattice of infinite height needs `widen`, and `tip-lsp verify` finds a rule that is not monotone."
    )


def _has_huge_number(state: object) -> bool:
    pending = [state]
    for part in pending:
        if isinstance(part, int) and part.bit_length() > MAX_BITS:
            return True
        if isinstance(part, dict | tuple | frozenset):
            pending += part.values() if isinstance(part, dict) else part
        elif is_dataclass(part) and not hasattr(part, "span"):
            pending += [getattr(part, each.name) for each in fields(part)]
    return False


class _Diverted:
    """Stands in for `sys.stdout`. What another thread prints meanwhile goes on to the real stream."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream

    def write(self, text: str) -> int:
        guard = _GUARD.get()
        if guard is None:
            return self.stream.write(text)
        place = next((place for _, place in _users(walk_stack(sys._getframe()))), guard.place)
        guard.printed[place] = (guard.printed.get(place, "") + text)[: _MAX_PRINTED + 1]
        return len(text)

    def __getattr__(self, name: str) -> object:
        return getattr(self.stream, name)


class _Diversion:
    """Replaces `sys.stdout` and `os._exit` for as long as any thread runs a user's code."""

    def __init__(self) -> None:
        self._lock, self._users = threading.Lock(), 0
        self._stdout, self._exit = sys.stdout, os._exit

    def __enter__(self) -> None:
        with self._lock:
            self._users += 1
            if self._users == 1:
                self._stdout = sys.stdout
                sys.stdout, os._exit = _Diverted(sys.stdout), self._exit_unless_guarded

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0:
                sys.stdout, os._exit = self._stdout, self._exit

    def _exit_unless_guarded(self, status: int) -> NoReturn:
        if _GUARD.get():
            raise SystemExit(status)
        self._exit(status)


_DIVERSION = _Diversion()
