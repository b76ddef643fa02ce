"""Headless Chromium, driven through its DevTools pipe, so that no driver or port is needed."""

import base64
import json
import os
import select
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

FLAGS = [
    "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
    "--disable-background-networking", "--disable-component-update", "--hide-scrollbars",
    "--host-resolver-rules=MAP * ~NOTFOUND", "--remote-debugging-pipe",
]  # fmt: skip


class Page:
    def __init__(self, process):
        self._process, self._buffer, self._count, self._session = process, b"", 0, {}
        self.events = []
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")

    def call(self, method, **params):
        number = self._send(method, **params)
        while (answer := self._receive()).get("id") != number:
            pass
        assert "error" not in answer, answer
        return answer["result"]

    def _send(self, method, **params):
        self._count += 1
        request = {"id": self._count, "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(request).encode() + b"\0")
        self._process.stdin.flush()
        return self._count

    def _receive(self):
        while b"\0" not in self._buffer:
            assert select.select([self._process.stdout], [], [], 120)[0], "Chromium is silent"
            data = os.read(self._process.stdout.fileno(), 2**20)
            assert data, "Chromium has stopped"
            self._buffer += data
        text, self._buffer = self._buffer.split(b"\0", 1)
        if "method" in (message := json.loads(text)):
            self.events.append(message)
            if message["method"] == "Page.javascriptDialogOpening":  # on leaving what is unsaved
                self._send("Page.handleJavaScriptDialog", accept=True)
        return message

    def open(self, path, width=1200):
        self.events.clear()
        size = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)
        self.call("Page.navigate", url=Path(path).as_uri())
        while not self._heard("Page.loadEventFired"):
            self._receive()

    def run(self, script):
        answer = self.call(
            "Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True
        )
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def every(self, selector, expression="e.textContent"):
        return self.run(f"[...document.querySelectorAll('{selector}')].map(e => {expression})")

    def drag(self, *places):
        """With the real mouse, through places in the window. One alone is a click."""
        steps = [("mousePressed", places[0]), *(("mouseMoved", at) for at in places[1:])]
        for kind, (x, y) in [*steps, ("mouseReleased", places[-1])]:
            self.call("Input.dispatchMouseEvent", type=kind, x=x, y=y, button="left", clickCount=1)

    def click(self, selector, index=0):
        middle = "(r => [r.x + r.width / 2, r.y + r.height / 2])(e.getBoundingClientRect())"
        self.drag(self.every(selector, middle)[index])

    def press(self, key, control=False):
        code = {"Enter": 13, "Delete": 46}.get(key) or ord(key.upper())
        for kind in "keyDown", "keyUp":
            self.call(
                "Input.dispatchKeyEvent", type=kind, key=key, windowsVirtualKeyCode=code,
                modifiers=2 * control, text="\r" * (key == "Enter"),
            )  # fmt: skip

    def type(self, selector, text):
        self.click(selector)
        self.run("document.activeElement.select()")
        self.call("Input.insertText", text=text)
        self.press("Enter")

    def download(self, selector, folder):
        """The file that a click on this saves."""
        self.call("Page.setDownloadBehavior", behavior="allow", downloadPath=str(folder))
        first = len(self._heard("Page.downloadProgress"))
        self.click(selector)
        while "completed" not in [e["state"] for e in self._heard("Page.downloadProgress")[first:]]:
            self._receive()
        return folder / self._heard("Page.downloadWillBegin")[-1]["suggestedFilename"]

    def screenshot(self):
        size = self.call("Page.getLayoutMetrics")["cssContentSize"] | {"scale": 1}
        shot = self.call("Page.captureScreenshot", clip=size, captureBeyondViewport=True)
        return base64.b64decode(shot["data"])

    def _heard(self, *methods):
        return [event["params"] for event in self.events if event["method"] in methods]

    @property
    def complaints(self):
        """All that reached the console."""
        self.run("0")
        return self._heard("Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded")

    @property
    def requests(self):
        urls = [event["request"]["url"] for event in self._heard("Network.requestWillBeSent")]
        return [url for url in urls if not url.startswith("data:")]


@contextmanager
def chromium(profile):
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not installed")
    flags = [*FLAGS, f"--user-data-dir={profile}", *["--no-sandbox"] * (os.geteuid() == 0)]
    # Chromium reads commands from descriptor 3, and answers on 4.
    command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", program, *flags]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            yield Page(process)
        finally:
            process.terminate()
