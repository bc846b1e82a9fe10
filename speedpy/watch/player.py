"""The player as HTML: a page that is fed by the server, or a part of one that holds its frames."""

from __future__ import annotations

import base64
import functools
import hashlib
import json
import zlib
from collections.abc import Sequence
from importlib import resources

from speedpy.watch.film import Film

_SCRIPTS = ("looks.js", "scene.js", "panels.js", "player.js")


@functools.cache
def _file(name: str) -> str:
    return (resources.files("speedpy.watch") / "assets" / name).read_text("utf-8")


def _script() -> str:
    return '"use strict";\n(() => {\n' + "\n".join(map(_file, _SCRIPTS)) + "})();"


def policy(is_live: bool = False) -> str:
    """The Content-Security-Policy under which the player, and no other script, can run."""
    mark = base64.b64encode(hashlib.sha256(_script().encode()).digest()).decode()
    rules = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{mark}'"
    live = "; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    return rules + live * is_live


def _player(data: str) -> str:
    return (
        f"<style>{_file('player.css')}</style>\n"
        f'<div id="player" data-film="{data}">\n{_file("player.html")}</div>\n'
        f"<script>{_script()}</script>\n"
    )


def replay(film: Film, charts: Sequence[str] | None = None) -> str:
    """The frames go in compressed and in base 64, so no text of the model's can be markup."""
    about = film.about | ({} if charts is None else {"charts": list(charts)})
    frames = ",".join(frame.text for frame in film.frames)
    data = zlib.compress(f'{{"about":{json.dumps(about)},"frames":[{frames}]}}'.encode())
    return _player(base64.b64encode(data).decode())


def _page(body: str, head: str = "") -> str:
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta name="viewport" content="width=device-width, initial-scale=1">\n{head}'
        f'<title>speedpy</title>\n</head>\n<body class="alone">\n{body}</body>\n</html>\n'
    )


def live_page() -> str:
    return _page(_player(""))


def replay_page(film: Film) -> str:
    rules = f'<meta http-equiv="Content-Security-Policy" content="{policy()}">\n'
    return _page(replay(film), rules)
