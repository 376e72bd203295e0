"""JSON-RPC on top of pygls, with one promise added: every request gets exactly one answer."""

import asyncio
import json
import logging
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any, TypeVar

import cattrs
from lsprotocol import types as lsp
from pygls.exceptions import (
    JsonRpcException,
    JsonRpcInternalError,
    JsonRpcInvalidRequest,
    JsonRpcParseError,
    JsonRpcRequestCancelled,
)
from pygls.protocol import JsonRPCProtocol
from pygls.server import JsonRPCServer

from tip_lsp.features.failure import RequestFailed
from tip_lsp.server.channel import Channel, parse
from tip_lsp.server.params import structure

T = TypeVar("T")
Id = int | str
logger = logging.getLogger(__name__)

REFUSED = object()
"""Stands for the answer of a client that has answered with an error."""


class Encoded(bytes):
    """JSON that is ready to send. Large results are encoded by the thread that made them, not by the loop."""


class Connection(JsonRPCProtocol):
    """All methods but `encode` are for the loop's thread."""

    on_request: Callable[[str, object], object]
    """Returns the result or an awaitable of it, or raises."""
    on_notification: Callable[[str, object], None]
    channel: Channel

    def __init__(self, server: JsonRPCServer, converter: cattrs.Converter) -> None:
        super().__init__(server, converter)
        self.unanswered: dict[asyncio.Future[object], Id] = {}
        self._json = json.JSONEncoder(
            ensure_ascii=False, allow_nan=False, separators=(",", ":"), default=self._serialize_message
        )

    def receive(self, body: bytes) -> None:
        try:
            message = parse(body)
        except ValueError as error:
            self._refuse(None, JsonRpcParseError(f"The message is not JSON: {error}"))
            return
        if not isinstance(message, dict):
            self._refuse(None, JsonRpcInvalidRequest("A message must be an object."))
            return
        match message:
            case {"id": bool()}:
                self._refuse(None, JsonRpcInvalidRequest("An id is an integer or a string."))
            case {"id": int(id) | str(id), "method": str(method)}:
                self._request(id, method, message.get("params"))
            case {"method": str(method)} if message.get("id") is None:
                self._notification(method, message.get("params"))
            case {"id": id} if "method" not in message and ("result" in message or "error" in message):
                if isinstance(id, str):
                    self._handle_response(id, message.get("result") if message.get("error") is None else REFUSED)
            case {"id": int(id) | str(id)}:
                self._refuse(id, JsonRpcInvalidRequest("A request needs a method."))
            case _:
                self._refuse(None, JsonRpcInvalidRequest("A message needs a method, and a request a valid id."))

    def structure(self, params: object, kind: type[T]) -> T:
        return structure(self._converter, params, kind)

    def encode(self, value: object) -> Encoded:
        """Raises for what JSON cannot say. A lone surrogate, which some clients reject, becomes `?`."""
        return value if isinstance(value, Encoded) else Encoded(self._json.encode(value).encode(errors="replace"))

    def notify(self, method: str, params: object = None) -> None:
        self._write(b'{"jsonrpc":"2.0","method":"%b","params":%b}' % (method.encode(), self.encode(params)))

    def ask(self, method: str, params: object = None) -> asyncio.Future[object]:
        """The client's answer as JSON, or `REFUSED`. Cancel the future to stop waiting."""
        answer: asyncio.Future[object] = self.send_request_async(method, params)
        return answer

    def show(self, kind: lsp.MessageType, message: str) -> None:
        self.notify(lsp.WINDOW_SHOW_MESSAGE, lsp.ShowMessageParams(kind, message))

    def get_message_type(self, method: str) -> type[Any] | None:
        return lsp.METHOD_TO_TYPES[method][0]

    def _request(self, id: Id, method: str, params: object) -> None:
        try:
            result = self.on_request(method, params)
        except Exception as error:
            self._refuse(id, error)
            return
        if isinstance(result, Awaitable):
            future = asyncio.ensure_future(result)
            self.unanswered[future] = id
            future.add_done_callback(partial(self._finish, id))
        else:
            self._answer(id, result)

    def _notification(self, method: str, params: object) -> None:
        try:
            if method == lsp.CANCEL_REQUEST:
                self._cancel(params.get("id") if isinstance(params, dict) else None)
            else:
                self.on_notification(method, params)
        except JsonRpcException as error:
            self.notify(lsp.WINDOW_LOG_MESSAGE, lsp.LogMessageParams(lsp.MessageType.Error, f"{method}: {error}"))
        except Exception:
            logger.exception("%s failed", method)

    def _cancel(self, cancelled: object) -> None:
        for future, id in self.unanswered.items():
            if id == cancelled:
                future.cancel()

    def _finish(self, id: Id, future: asyncio.Future[object]) -> None:
        del self.unanswered[future]
        if future.cancelled():
            self._refuse(id, JsonRpcRequestCancelled("The request was cancelled."))
        elif error := future.exception():
            self._refuse(id, error)
        else:
            self._answer(id, future.result())

    def _answer(self, id: Id, result: object) -> None:
        try:
            encoded = self.encode(result)
        except Exception as error:
            self._refuse(id, error)
        else:
            self._write(b'{"jsonrpc":"2.0","id":%b,"result":%b}' % (json.dumps(id).encode(), encoded))

    def _refuse(self, id: Id | None, error: BaseException) -> None:
        if isinstance(error, RequestFailed):
            error = JsonRpcException(str(error), lsp.LSPErrorCodes.RequestFailed.value)
        elif not isinstance(error, JsonRpcException):
            logger.error("A request failed", exc_info=error)
            error = JsonRpcInternalError(f"tip-lsp has a bug: {type(error).__name__}: {error}")
        self._send_data({"jsonrpc": "2.0", "id": id, "error": {"code": error.code, "message": error.message}})

    def _send_data(self, data: object) -> None:
        self._write(self.encode(data))

    def _write(self, body: bytes) -> None:
        self.channel.send(body)
