"""The HTTP and WebSocket handlers of `pilecharts serve`, and the checks that every request must pass."""

import asyncio
import logging
import secrets
import socket
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal
from urllib.parse import quote

import pydantic
from tornado import httpserver, web, websocket

from pilecharts.charts.pages.explorer.page import explorer_page
from pilecharts.commands.serve.session import Session
from pilecharts.commands.serve.typed import LONGEST_TEXT
from pilecharts.sweeps.basics.errors import InputError

_LARGEST_REQUEST = 200_000
_WATCH_SECONDS, _PROGRESS_SECONDS = 0.1, 0.25
_Text = Annotated[str, pydantic.Field(max_length=LONGEST_TEXT)]


class _Request(pydantic.BaseModel, extra="forbid"):
    id: int = 0
    changes: dict[_Text, _Text] = {}
    chart: dict[str, Any] = {}
    select: dict[_Text, float | _Text | None] = {}
    units: Literal["si", "tf", "us"] = "si"


@dataclass
class _Shared:
    session: Session
    token: str
    hosts: tuple[str, ...]
    worker: ThreadPoolExecutor = field(default_factory=lambda: ThreadPoolExecutor(1))
    """One thread, since Matplotlib is not thread-safe. A computation starts its own."""
    pages: set["_Results"] = field(default_factory=set)

    async def run(self, work: Callable[[], Any]) -> Any:
        return await asyncio.get_running_loop().run_in_executor(self.worker, work)


class _Guarded(web.RequestHandler):
    def initialize(self, shared: _Shared) -> None:
        self.shared = shared

    def set_default_headers(self) -> None:
        self.set_header("Cache-Control", "no-store")
        self.set_header("Referrer-Policy", "same-origin")
        self.set_header("X-Content-Type-Options", "nosniff")
        self.set_header("Content-Security-Policy", "frame-ancestors 'none'")

    def prepare(self) -> None:
        """The Host test stops DNS rebinding, and the Origin test stops other sites' pages."""
        host, origin = self.request.headers.get("Host"), self.request.headers.get("Origin")
        has_token = secrets.compare_digest(
            self.get_query_argument("token", "").encode(), self.shared.token.encode()
        )
        if host not in self.shared.hosts or origin not in (None, f"http://{host}") or not has_token:
            self.refuse(403, "Open the whole address that `pilecharts serve` printed.")

    def refuse(self, status: int, message: str) -> None:
        self.set_status(status)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish(message)


class _Explorer(_Guarded):
    def get(self) -> None:
        session = self.shared.session
        self.finish(explorer_page({"title": session.path.name}, session.lang, live=True))


class _Downloads(_Guarded):
    async def post(self, kind: str) -> None:
        session = self.shared.session
        try:
            asked = _Request.model_validate_json(self.request.body)
            name, content = await self.shared.run(
                {
                    "study": lambda: session.study_file(asked.changes),
                    "chart": lambda: session.chart(asked.changes, asked.chart),
                    "sheet": lambda: session.sheet(asked.changes, asked.select, asked.units),
                }[kind]
            )
        except Exception as error:
            return self.refuse(400, _explained(error))
        self.set_header("Content-Type", "application/octet-stream")
        self.set_header("X-File-Name", quote(name))
        self.finish(content)


class _Results(_Guarded, websocket.WebSocketHandler):
    """One open page. Each message holds all its changes, and cancels the computation of the one before."""

    def open(self, *args: str, **kwargs: str) -> None:
        self.superseded = threading.Event()
        self.tasks: set[asyncio.Task[None]] = set()
        self.shared.pages.add(self)

    def on_close(self) -> None:
        if self in self.shared.pages:
            self.shared.pages.remove(self)
            self.superseded.set()

    def on_message(self, message: str | bytes) -> None:
        try:
            asked = _Request.model_validate_json(message)
        except pydantic.ValidationError as error:
            return self.send({"id": None, "error": _explained(error)})
        self.superseded.set()
        self.superseded = threading.Event()
        # Awaiting the answer here would hold back the next message.
        self.tasks.add(task := asyncio.create_task(self._answer(asked, self.superseded)))
        task.add_done_callback(self.tasks.discard)

    def send(self, message: dict[str, Any]) -> None:
        with suppress(websocket.WebSocketClosedError):
            self.write_message(message)

    async def _answer(self, asked: _Request, superseded: threading.Event) -> None:
        session, loop, told = self.shared.session, asyncio.get_running_loop(), time.monotonic()

        def progress(share: float) -> None:
            nonlocal told
            if superseded.is_set():
                raise CancelledError
            if time.monotonic() - told > _PROGRESS_SECONDS:
                told = time.monotonic()
                loop.call_soon_threadsafe(self.send, {"id": asked.id, "progress": share})

        def work() -> dict[str, Any]:
            reply: dict[str, Any] = {"id": asked.id}
            try:
                progress(0)
                reply["fields"] = [vars(entry) for entry in session.fields()]
                reply["result"] = session.result(asked.changes, progress)
            except CancelledError:
                pass
            except Exception as error:
                reply["error"] = _explained(error)
            return reply

        reply = await self.shared.run(work)
        if not superseded.is_set():
            self.send(reply)


def _explained(error: Exception) -> str:
    """The message for the page. The server must outlive any error, so an unexpected one is logged."""
    if isinstance(error, pydantic.ValidationError):
        return f"the request is not one that the page makes, or a field has over {LONGEST_TEXT:,} characters"
    if not isinstance(error, InputError | OSError):
        logging.getLogger(__name__).error("unexpected error", exc_info=error)
    return str(error) or type(error).__name__


async def serve(session: Session, sockets: Sequence[socket.socket], token: str) -> None:
    """Answer on these sockets until cancelled."""
    port = sockets[0].getsockname()[1]
    shared = _Shared(session, token, (f"127.0.0.1:{port}", f"localhost:{port}"))
    routes = {"/": _Explorer, "/results": _Results, "/(study|chart|sheet)": _Downloads}
    application = web.Application(
        [(path, handler, {"shared": shared}) for path, handler in routes.items()],
        websocket_max_message_size=_LARGEST_REQUEST,
        log_function=lambda handler: None,  # The log of requests would print the token.
    )
    server = httpserver.HTTPServer(application, max_body_size=_LARGEST_REQUEST)
    server.add_sockets(sockets)
    try:
        while True:
            await asyncio.sleep(_WATCH_SECONDS)
            for page in list(shared.pages) if session.has_changed() else ():
                page.send({"saved": True})
    finally:
        server.stop()
        for page in list(shared.pages):
            page.superseded.set()
            page.close()
        shared.worker.shutdown(wait=False, cancel_futures=True)
