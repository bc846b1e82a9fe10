"""The live page's server: on loopback, for those who know its token, in threads of its own."""

from __future__ import annotations

import hmac
import json
import re
import secrets
import socket
import socketserver
import threading
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from time import perf_counter
from typing import Any

from speedpy.watch import player
from speedpy.watch.controls import Controls
from speedpy.watch.film import Film

_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d+)?")  # a tunnel may have another port
_NEWS = re.compile(r"news\?after=(-1|\d{1,15})")
_LOOK_SECONDS = 0.08  # between two looks for news, and so between two answers
_LOOKS = 10
_LONGEST_WISH = 200
_MOST_CHARACTERS = 4_000_000  # of frames in one answer, but for the last


class Server(socketserver.ThreadingTCPServer):
    """Unlike ``HTTPServer``, it asks no name server who it is."""

    daemon_threads = True

    def __init__(self, film: Film, controls: Controls) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.film, self.controls = film, controls
        self.token = secrets.token_urlsafe(24)
        self.url = f"http://127.0.0.1:{self.server_address[1]}/{self.token}/"
        self.page, self.policy = player.live_page().encode(), player.policy(is_live=True)
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def close(self) -> None:
        with suppress(OSError):
            self.socket.shutdown(socket.SHUT_RDWR)  # which wakes its thread
        self.shutdown()
        self.server_close()

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A browser may go away at any moment."""


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 20

    def log_message(self, format: str, *args: Any) -> None:
        pass

    def _admit(self) -> str | None:
        """What is asked for. None if the request has been refused."""
        token, slash, rest = self.path[1:].partition("/")
        is_known = hmac.compare_digest(token.encode(), self.server.token.encode())
        if not (is_known and slash and _HOST.fullmatch(self.headers.get("Host", ""))):
            self._send(HTTPStatus.FORBIDDEN, b"Use the whole address that speedpy has printed.")
            return None
        self.server.controls.heard = perf_counter()
        return rest

    def do_GET(self) -> None:
        if (asked := self._admit()) is None:
            return
        if not asked:
            self._send(HTTPStatus.OK, self.server.page, "text/html")
        elif news := _NEWS.fullmatch(asked):
            self._send_news(int(news[1]))
        else:
            self._send(HTTPStatus.NOT_FOUND)

    def do_POST(self) -> None:
        if (asked := self._admit()) is None:
            return
        try:
            length = int(self.headers.get("Content-Length", ""))
            wish = json.loads(self.rfile.read(length)) if 0 < length <= _LONGEST_WISH else None
        except ValueError:
            wish = None
        is_sound = asked == "wish" and self.server.controls.obey(wish)
        self._send(HTTPStatus.OK if is_sound else HTTPStatus.BAD_REQUEST)

    def _send_news(self, after: int) -> None:
        """It waits for some, so the page needs no timer: a hidden tab's timers hardly run."""
        film, controls = self.server.film, self.server.controls
        before = controls.state()
        for _ in range(_LOOKS):
            controls.ended.wait(_LOOK_SECONDS)
            state, frames = controls.state(), film.frames  # the ending follows the last frame
            if state != before or state["ending"] or (frames and frames[-1].serial > after):
                break
        texts, room = [], _MOST_CHARACTERS
        for frame in frames:
            if frame.serial > after:
                if room < 0:
                    state["ending"] = None
                    break
                texts.append(frame.text)
                room -= len(frame.text)
        news = state | {"about": film.about, "kept": [frame.serial for frame in frames]}
        text = f'{json.dumps(news)[:-1]},"frames":[{",".join(texts)}]}}'
        self._send(HTTPStatus.OK, text.encode(), "application/json")
        controls.heard = perf_counter()
        if state["ending"]:
            controls.is_delivered = True

    def _send(self, status: HTTPStatus, body: bytes = b"", kind: str = "text/plain") -> None:
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Content-Security-Policy", self.server.policy)
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("Referrer-Policy", "no-referrer")
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        self.wfile.write(body)
