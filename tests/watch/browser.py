"""A real browser, driven over the DevTools protocol on a pair of pipes."""

import base64
import json
import os
import shutil
import subprocess
import time

import pytest

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")


def until(condition, seconds=60):
    """Its first true value. The limit only turns a hang into a failure."""
    end = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < end, "it never happened"
        time.sleep(0.05)
    return value


class Browser:
    def __init__(self, profile, width=1200, height=760):
        program = next(filter(None, map(shutil.which, BROWSERS)), None)
        if program is None:
            reason = f"no browser on PATH: install one of {', '.join(BROWSERS)}"
            (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
        flags = "headless disable-gpu disable-quic no-first-run disable-background-networking "
        flags += "disable-component-update disable-sync remote-debugging-pipe"
        flags += " no-sandbox" * (os.geteuid() == 0)
        words = [program, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={profile}"]
        self._process = subprocess.Popen(
            ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", *words],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self._count, self._unread, self._session = 0, b"", {}
        self.complaints = []  # exceptions, and breaches of the page's policy
        target = self.ask("Target.createTarget", url="about:blank")
        self._session = self.ask("Target.attachToTarget", **target, flatten=True)
        self.ask("Runtime.enable")
        self.ask("Log.enable")
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.ask("Emulation.setDeviceMetricsOverride", **size)

    def ask(self, method, **params):
        self._count += 1
        order = {"id": self._count, "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(order).encode() + b"\0")
        self._process.stdin.flush()
        while True:
            while b"\0" not in self._unread:
                data = self._process.stdout.read1()
                assert data, "the browser has ended"
                self._unread += data
            data, _, self._unread = self._unread.partition(b"\0")
            message = json.loads(data)
            if message.get("id") == self._count:
                assert "error" not in message, message
                return message["result"]
            source = message.get("params", {}).get("entry", {}).get("source")
            if message.get("method") == "Runtime.exceptionThrown" or source == "security":
                self.complaints.append(message["params"])

    def open(self, url):
        self.ask("Page.navigate", url=url)

    def value(self, expression):
        answer = self.ask("Runtime.evaluate", expression=expression, returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def text(self, selector):
        return self.value(f"document.querySelector({selector!r})?.textContent") or ""

    def click(self, selector):
        self.value(f"document.querySelector({selector!r}).click()")

    def enter(self, selector, value, event="change"):
        field = f"document.querySelector({selector!r})"
        self.value(f"{field}.value = {value!r}; {field}.dispatchEvent(new Event({event!r}))")

    def picture(self):
        return base64.b64decode(self.ask("Page.captureScreenshot")["data"])

    def close(self):
        self._process.stdin.close()  # which ends it
        try:
            self._process.wait(20)
        finally:
            self._process.kill()
            self._process.stdout.close()
