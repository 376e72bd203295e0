"""The Debug Adapter Protocol: messages in, messages out.

A transport passes each message to `receive`, and calls `advance` whenever the adapter is `running` and no message
waits. Neither blocks for long, so one thread is enough, and a `pause` gets through between two slices.
"""

from collections.abc import Callable, Iterable
from itertools import count, groupby
from math import inf

from analyses.semantics.interpreter.evaluation import EvaluationError
from analyses.snapshot import Dialect
from tip_lsp.debugger import motions
from tip_lsp.debugger.breakpoints import DataBreakpoint, LineBreakpoint, Trigger
from tip_lsp.debugger.debuggee import Debuggee
from tip_lsp.debugger.messages import Arguments, Json, integers
from tip_lsp.debugger.origins import origin_here, origin_of
from tip_lsp.debugger.patience import YieldingWatch
from tip_lsp.debugger.queries import QUERIES
from tip_lsp.debugger.session import THREAD, DebugSession
from tip_lsp.debugger.source import Conventions, local_path
from tip_lsp.features.failure import RequestFailed

SLICE_SECONDS = 0.02
PATIENCE_SECONDS = 2.0
"""How long a request waits for the analysis, before the values are shown without it."""

_CAPABILITIES: Json = {
    "supportsConfigurationDoneRequest": True,
    "supportsConditionalBreakpoints": True,
    "supportsDataBreakpoints": True,
    "supportsDelayedStackTraceLoading": True,
    "supportsEvaluateForHovers": True,
    "supportsExceptionInfoRequest": True,
    "supportsHitConditionalBreakpoints": True,
    "supportsLogPoints": True,
    "supportsStepBack": True,
}

_MOVES: dict[str, Callable[[DebugSession], None]] = {
    "continue": DebugSession.go_on,
    "next": lambda session: session.step(motions.step_over(session.timeline)),
    "stepIn": lambda session: session.step(motions.anywhere),
    "stepOut": lambda session: session.step(motions.step_out(session.timeline)),
    "stepBack": DebugSession.step_back,
    "reverseContinue": DebugSession.go_back,
}


class Adapter:
    def __init__(
        self,
        send: Callable[[Json], None],
        dialect: Dialect = Dialect.AUTO,
        waiting: Callable[[], Iterable[str]] = tuple,
    ) -> None:
        """`waiting` gives the commands of the requests that the transport has yet to pass on."""
        self.finished = False
        """The client has disconnected."""
        self._send, self._dialect = send, dialect
        self._watch = YieldingWatch(waiting)
        self._sequence, self._breakpoint_ids = count(1), count(1)
        self._events: list[tuple[str, Json]] = []
        self._lines: list[tuple[str, str]] = []
        self._conventions = Conventions()
        self._can_invalidate = self._configured = False
        self._launched: DebugSession | None = None
        self._early_breakpoints: dict[str, list[LineBreakpoint]] = {}
        self._requests: dict[str, Callable[[Arguments], Json | None]] = {
            "initialize": self._initialize,
            "launch": self._launch,
            "configurationDone": self._configuration_done,
            "setBreakpoints": self._set_breakpoints,
            "setDataBreakpoints": self._set_data_breakpoints,
            "setExceptionBreakpoints": lambda _: None,  # There are no filters: a run cannot go on after a fault.
            "threads": lambda _: {"threads": [{"id": THREAD, "name": "main"}]},
            "pause": lambda _: self._session.pause(),
            "evaluate": self._evaluate,
            "disconnect": self._disconnect,
            "tip/origin": self._origin,
            "tip/analysis": self._analysis,
        }

    @property
    def running(self) -> bool:
        """The program, or an analysis that a request could not wait for."""
        session = None if self.finished else self._launched
        return session is not None and (session.running or session.debuggee.claims.postponed is not None)

    def receive(self, message: object) -> None:
        """Answers a request. Responses and events are ignored, and anything else gets an error."""
        fields = message if isinstance(message, dict) else {}
        if fields.get("type") in ("response", "event"):
            return
        command, number = fields.get("command"), fields.get("seq")
        self._watch.allow(PATIENCE_SECONDS, can_wait=(*QUERIES, "threads"))
        try:
            if fields.get("type") != "request" or not isinstance(command, str) or type(number) is not int:
                raise RequestFailed("A request is a JSON object with `seq`, `type` and `command`.")
            body = self._answer(command, Arguments(fields.get("arguments")))
            response: Json = {"success": True, "body": body or {}}
        except (RequestFailed, EvaluationError) as failure:
            response = _failure(str(failure), shown=command == "launch")
        except Exception as crash:
            response = _failure(_bug(crash), shown=True)
        response["request_seq"] = number if type(number) is int else 0
        response["command"] = command if isinstance(command, str) else ""
        self._send({"seq": next(self._sequence), "type": "response"} | response)
        self._flush()

    def advance(self, seconds: float = SLICE_SECONDS) -> None:
        """Lets a `running` program run for about that long, and a postponed analysis until a message comes."""
        try:
            self._watch.allow(inf, can_wait=())
            if self._session.running:
                self._session.advance(seconds)
            elif self._session.debuggee.claims.catch_up():
                self._invalidate()
        except Exception as crash:
            self.print(
                "stderr", "The program has used up the memory." if isinstance(crash, MemoryError) else _bug(crash)
            )
            self._session.end(1)
        self._flush()

    @property
    def _session(self) -> DebugSession:
        if self._launched is None:
            raise RequestFailed("No program has been launched.")
        return self._launched

    def _answer(self, command: str, arguments: Arguments) -> Json | None:
        if command in self._requests:
            return self._requests[command](arguments)
        if command in QUERIES:
            return QUERIES[command](self._session.at_rest(), arguments)
        if command not in _MOVES:
            raise RequestFailed(f"The request `{command}` is not supported.")
        if arguments.optional("threadId", int) not in (THREAD, None):
            raise RequestFailed(f"The only thread is {THREAD}.")
        self._session.at_rest()
        _MOVES[command](self._session)
        return {"allThreadsContinued": True} if command == "continue" else None

    def _initialize(self, arguments: Arguments) -> Json:
        self._conventions = Conventions(
            first_line=int(arguments.optional("linesStartAt1", bool) is not False),
            first_column=int(arguments.optional("columnsStartAt1", bool) is not False),
            uris=arguments.optional("pathFormat", str) == "uri",
        )
        self._can_invalidate = bool(arguments.optional("supportsInvalidatedEvent", bool))
        self._emit("initialized", {})
        return _CAPABILITIES

    def _launch(self, arguments: Arguments) -> None:
        if self._launched:
            raise RequestFailed("A program has been launched already.")
        entry, stops = bool(arguments.optional("stopOnEntry", bool)), not arguments.optional("noDebug", bool)
        debuggee = Debuggee(arguments, self._dialect, self._conventions, self.print, self._watch)
        self._launched = session = DebugSession(debuggee, self._emit, self.print, entry=entry, stops=stops)
        for address, wanted in self._early_breakpoints.items():
            for changed in session.breakpoints.set_lines(address, wanted):
                self._emit("breakpoint", {"reason": "changed", "breakpoint": changed})
        if self._configured:
            session.begin()

    def _configuration_done(self, _: Arguments) -> None:
        if self._launched and not self._configured:
            self._launched.begin()
        self._configured = True

    def _set_breakpoints(self, arguments: Arguments) -> Json:
        address = Arguments(arguments.required("source", dict)).required("path", str)
        lines = [Arguments({"line": line}) for line in arguments.optional("lines", list) or ()]
        wanted = [
            LineBreakpoint(
                next(self._breakpoint_ids), each.required("line", int), each.optional("column", int), Trigger.read(each)
            )
            for each in arguments.objects("breakpoints") or lines
        ]
        if self._launched:
            return {"breakpoints": self._launched.breakpoints.set_lines(address, wanted)}
        self._early_breakpoints[local_path(address)] = wanted
        return {"breakpoints": [{"id": each.id, "verified": False, "reason": "pending"} for each in wanted]}

    def _set_data_breakpoints(self, arguments: Arguments) -> Json:
        wanted = [
            DataBreakpoint(next(self._breakpoint_ids), each.required("dataId", str), Trigger.read(each))
            for each in arguments.objects("breakpoints")
        ]
        return {"breakpoints": self._session.breakpoints.set_data(wanted) if wanted or self._launched else []}

    def _evaluate(self, arguments: Arguments) -> Json:
        """While the run waits for input, integers that are typed in the console are that input."""
        inspector = self._session.at_rest()
        if inspector.timeline.needs_input and arguments.optional("context", str) == "repl":
            words = arguments.required("expression", str).replace(",", " ").split()
            if numbers := integers(words):
                self._session.supply(numbers)
                self._emit("continued", {"threadId": THREAD, "allThreadsContinued": True})
                return {"result": f"input {', '.join(words)}", "variablesReference": 0}
        return QUERIES["evaluate"](inspector, arguments)

    def _origin(self, arguments: Arguments) -> None:
        inspector, data_id = self._session.at_rest(), arguments.optional("dataId", str)
        self._session.jump(
            origin_here(inspector) if data_id is None else origin_of(inspector.timeline, inspector.place(data_id))
        )
        self._emit("continued", {"threadId": THREAD, "allThreadsContinued": True})

    def _analysis(self, arguments: Arguments) -> None:
        self._session.debuggee.choose_analysis(arguments)
        self._invalidate()

    def _invalidate(self) -> None:
        if self._can_invalidate:
            self._emit("invalidated", {"areas": ["variables"]})

    def _disconnect(self, _: Arguments) -> None:
        self.finished = True

    def print(self, category: str, line: str) -> None:
        """Adds a line to the client's console, after the next response or slice."""
        self._lines.append((category, line))

    def _emit(self, event: str, body: Json) -> None:
        """Events wait for `_flush`, since a response must come before those that its request causes."""
        self._gather_lines()
        self._events.append((event, body))

    def _gather_lines(self) -> None:
        """One event for many lines, or a loop that prints would swamp the client."""
        for category, lines in groupby(self._lines, key=lambda entry: entry[0]):
            self._events.append(("output", {"category": category, "output": "".join(f"{line}\n" for _, line in lines)}))
        self._lines = []

    def _flush(self) -> None:
        self._gather_lines()
        events, self._events = self._events, []
        for event, body in events:
            self._send({"seq": next(self._sequence), "type": "event", "event": event, "body": body})


def _failure(message: str, shown: bool) -> Json:
    # `format` is a template, and the message may quote braces of the user's.
    error = {"id": 1, "format": "{message}", "variables": {"message": message}, "showUser": shown}
    return {"success": False, "message": message, "body": {"error": error}}


def _bug(crash: Exception) -> str:
    return f"The debugger was stopped by a bug in tip-lsp: {crash!r}."
