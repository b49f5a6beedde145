"""Headless Chromium, driven over its DevTools protocol. It can reach loopback only."""

import base64
import itertools
import json
import shutil

import httpx
from websockets.sync.client import connect

from tests.servers import Process, free_port, wait_for

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
_CENTRE = """node => {
    const {x, y, width, height} = node.getBoundingClientRect();
    return {x: x + width / 2, y: y + height / 2};
}"""


class Browser:
    def __init__(self, folder):
        self._port, self._ids = free_port(), itertools.count()
        flags = [
            "--headless",
            "--no-sandbox",  # Chromium's own cannot start as root, or in most containers.
            "--disable-gpu",
            "--disable-dev-shm-usage",
            "--disable-background-networking",
            "--disable-component-update",
            # Keeps the report's frame in the page's process, where the tests can read it.
            "--disable-features=IsolateSandboxedIframes",
            "--no-first-run",
            "--no-proxy-server",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
            "--window-size=1100,1200",
            f"--user-data-dir={folder}/profile",
            f"--remote-debugging-port={self._port}",
        ]
        self._process = Process([CHROMIUM, *flags, "about:blank"], folder / "chromium.log")

    def __enter__(self):
        def pages():
            targets = httpx.get(f"http://127.0.0.1:{self._port}/json", trust_env=False).json()
            return [target for target in targets if target["type"] == "page"]

        try:
            url = wait_for(pages, what="Chromium")[0]["webSocketDebuggerUrl"]
            self._connection = connect(url, max_size=None, proxy=None)
            self._socket = self._connection.__enter__()
        except BaseException:
            self._process.kill()
            raise
        return self

    def __exit__(self, *error):
        self._process.kill()
        self._connection.__exit__(*error)

    def call(self, method, *, event=None, **params):
        """Return the method's result, once it has come and so has `event`, if one is named."""
        id, result = next(self._ids), None
        self._socket.send(json.dumps({"id": id, "method": method, "params": params}))
        while result is None or event:
            message = json.loads(self._socket.recv(60))
            if message.get("id") == id:
                assert "error" not in message, message
                result = message["result"]
            elif message.get("method") == event:
                event = None
        return result

    def run(self, expression, **params):
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True, **params)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def until(self, expression):
        return wait_for(lambda: self.run(expression), what=expression)

    def open(self, url):
        self.call("Page.navigate", url=url)
        self.until("location.protocol === 'http:' && document.readyState === 'complete'")

    def reload(self):
        # Polling would not do: Chromium fails an expression that is sent as the page is replaced.
        self.call("Page.enable")
        self.call("Page.reload", event="Page.loadEventFired")

    def type(self, id, text):
        self.run(f"document.getElementById('{id}').select()")
        self.call("Input.insertText", text=text)
        self.run("document.activeElement.blur()")

    def choose(self, id, *paths):
        found = self.call("Runtime.evaluate", expression=f"document.getElementById('{id}')")
        files = list(map(str, paths))
        self.call("DOM.setFileInputFiles", objectId=found["result"]["objectId"], files=files)

    def drop(self, *paths):
        data = {"items": [], "files": list(map(str, paths)), "dragOperationsMask": 1}
        for type in ("dragEnter", "dragOver", "drop"):
            self.call("Input.dispatchDragEvent", type=type, x=100, y=100, data=data)

    def centre(self, selector):
        """Of an element, which is scrolled into view first."""
        found = f"document.querySelector({json.dumps(selector)})"
        self.run(f"{found}.scrollIntoView({{block: 'center', inline: 'center'}})")
        self._painted()
        return self.run(f"({_CENTRE})({found})")

    def _painted(self):
        """Input goes to what was last painted at its place, which a scroll changes only later."""
        self.call("Page.captureScreenshot", format="jpeg", quality=1)

    def click(self, selector):
        self._click_at(**self.centre(selector))

    def click_in_frame(self, selector):
        self.centre("iframe")
        found = f"document.querySelector({json.dumps(selector)})"
        self.in_frame(f"{found}.scrollIntoView({{block: 'center'}})")
        self._painted()
        corner = self.run("document.querySelector('iframe').getBoundingClientRect().toJSON()")
        inside = self.in_frame(f"({_CENTRE})({found})")
        self._click_at(corner["x"] + inside["x"], corner["y"] + inside["y"])

    def _click_at(self, x, y):
        for type in ("mousePressed", "mouseReleased"):
            self.call("Input.dispatchMouseEvent", type=type, x=x, y=y, button="left", clickCount=1)

    def tap(self, selector):
        point = self.centre(selector)
        self.call("Input.dispatchTouchEvent", type="touchStart", touchPoints=[point])
        self.call("Input.dispatchTouchEvent", type="touchEnd", touchPoints=[])

    def press(self, *keys):
        for key in keys:
            typed = {"Enter": {"text": "\r", "windowsVirtualKeyCode": 13}}.get(key, {})
            self.call("Input.dispatchKeyEvent", type="keyDown", key=key, **typed)
            self.call("Input.dispatchKeyEvent", type="keyUp", key=key)

    def select(self, id, value):
        found = f"document.getElementById('{id}')"
        self.run(f"{found}.value = {json.dumps(value)}; {found}.dispatchEvent(new Event('change'))")

    def be_a_phone(self):
        size = {"width": 375, "height": 740, "deviceScaleFactor": 1}
        self.call("Emulation.setDeviceMetricsOverride", **size, mobile=True)
        self.call("Emulation.setTouchEmulationEnabled", enabled=True)

    def screenshot(self, path, **params):
        path.write_bytes(base64.b64decode(self.call("Page.captureScreenshot", **params)["data"]))

    def in_frame(self, expression):
        (child,) = self.call("Page.getFrameTree")["frameTree"]["childFrames"]
        world = self.call("Page.createIsolatedWorld", frameId=child["frame"]["id"])
        return self.run(expression, contextId=world["executionContextId"])
