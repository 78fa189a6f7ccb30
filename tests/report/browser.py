"""Headless Chromium, from the binaries on PATH. Nothing is downloaded."""

import json
import os
import shutil

from selenium import webdriver

_FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync --hide-scrollbars"""

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
DRIVER = shutil.which("chromedriver")


class Browser(webdriver.Chrome):
    def __init__(self):
        options = webdriver.ChromeOptions()
        options.binary_location = CHROMIUM
        is_root = hasattr(os, "geteuid") and os.geteuid() == 0
        for flag in _FLAGS.split() + ["--no-sandbox"] * is_root:
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
        super().__init__(options, webdriver.ChromeService(DRIVER))

    def open(self, file, width=1400, density=1):
        screen = {"width": width, "height": 900, "deviceScaleFactor": density, "mobile": False}
        self.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        self.get("about:blank")
        self.requests()
        self.get(file.as_uri())

    def one(self, selector):
        """Scrolled to the middle, clear of the navigation."""
        found = self.find_element("css selector", selector)
        self.execute_script("arguments[0].scrollIntoView({block: 'center'})", found)
        return found

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
        return self.execute_script(script, selector)

    def drawing(self, canvas):
        """The canvas as a PNG in a URL, after any drawing that is due."""
        script = """const [canvas, done] = arguments;
            requestAnimationFrame(() => done(document.querySelector(canvas).toDataURL()))"""
        return self.execute_async_script(script, canvas)

    def requests(self):
        """The URLs that were asked for since the last call, other than ``data:`` ones."""
        events = (json.loads(entry["message"])["message"] for entry in self.get_log("performance"))
        sent = (
            event["params"] for event in events if event["method"] == "Network.requestWillBeSent"
        )
        return [url for one in sent if not (url := one["request"]["url"]).startswith("data:")]
