"""A real Chromium that opens pages from files, and a reader's hand."""

import contextlib
import json
import os
import shutil

import numpy as np
import pytest

FLAGS = (
    "--headless --disable-quic --no-first-run --disable-background-networking --disable-component-update "
    "--disable-sync --disable-dev-shm-usage --window-size=1100,950 --disable-gpu-compositing "
    "--disable-gpu-rasterization --use-angle=swiftshader --enable-unsafe-swiftshader"
)
SCENE = "document.getElementById('plot')._fullLayout.scene._scene"


@contextlib.contextmanager
def opened():
    webdriver = pytest.importorskip("selenium.webdriver")
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not program or not shutil.which("chromedriver"):
        pytest.skip("chromium and chromedriver are not on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in (*FLAGS.split(), *["--no-sandbox"] * is_root):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield Browser(driver)


class Browser:
    def __init__(self, driver):
        self.driver, self.run = driver, driver.execute_script

    def open(self, path):
        self.complaints(), self.requests()
        self.driver.get(path.as_uri())
        self.until(lambda: self.all("#plot .main-svg"))

    def until(self, condition):
        from selenium.webdriver.support.wait import WebDriverWait

        return WebDriverWait(self.driver, 60, 0.05).until(lambda _: condition())

    def all(self, selector):
        return self.driver.find_elements("css selector", selector)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((e) => e.value || e.textContent)"
        return [text.replace("\u200b", "") for text in self.run(script, selector)]

    def pixel(self, x, y):
        """Where plotly itself puts a place on flat axes."""
        script = """const plot = document.getElementById("plot"), box = plot.getBoundingClientRect();
        const {xaxis: x, yaxis: y} = plot._fullLayout;
        return [box.left + x._offset + x.d2p(arguments[0]), box.top + y._offset + y.d2p(arguments[1])]"""
        return self.run(script, float(x), float(y))

    def eye(self):
        return self.run(f"return {SCENE}?.glplot?.camera.eye")

    def pixel_in_space(self, point):
        """Where the camera's own matrices put a point of a plot in three dimensions."""
        script = f"""const scene = {SCENE}, {{projection, view, model}} = scene.glplot.cameraParams;
        const box = scene.glplot.canvas.getBoundingClientRect();
        return [[projection, view, model].map((m) => [...m]), scene.dataScale, box.toJSON()]"""
        matrices, scale, box = self.run(script)
        projection, view, model = np.reshape(matrices, (3, 4, 4)).transpose(0, 2, 1)
        x, y, _, w = projection @ view @ model @ [*(point * scale), 1]
        return [box["left"] + box["width"] * (1 + x / w) / 2, box["top"] + box["height"] * (1 - y / w) / 2]

    def _mouse(self, kind, at, buttons, clicks=1):
        button = "left" if buttons or kind != "mouseMoved" else "none"
        event = {"type": kind, "x": at[0], "y": at[1], "button": button, "buttons": buttons}
        self.driver.execute_cdp_cmd("Input.dispatchMouseEvent", event | {"clickCount": clicks})

    def point(self, at):
        self._mouse("mouseMoved", at, 0)

    def click(self, at, times=1):
        self.point(at)
        for count in range(1, times + 1):
            self._mouse("mousePressed", at, 1, count)
            self._mouse("mouseReleased", at, 0, count)

    def drag(self, start, end):
        self.point(start)
        self._mouse("mousePressed", start, 1)
        for share in (0.1, 0.5, 1):
            self._mouse("mouseMoved", [a + share * (b - a) for a, b in zip(start, end, strict=True)], 1)
        self._mouse("mouseReleased", end, 0)

    def complaints(self):
        """Errors in scripts, and requests that the page's policy refused."""
        return [entry["message"] for entry in self.driver.get_log("browser") if entry["level"] == "SEVERE"]

    def requests(self):
        events = (json.loads(entry["message"])["message"] for entry in self.driver.get_log("performance"))
        sent = [event["params"] for event in events if event["method"] == "Network.requestWillBeSent"]
        return [own["request"]["url"] for own in sent if own["documentURL"].startswith("file:")]
