"""Headless Chromium, driven through Selenium.

The browser lives in the network namespace of the thread that starts it, and must be driven from
there. Starting one is costly, so share it between tests where you can.
"""

import contextlib
import os
import pathlib
import shutil
import tempfile
import urllib.parse

import pytest
from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

from .paths import ROOT
from .wait import wait_for

AXE = ROOT / "node_modules/axe-core/axe.min.js"
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-dev-shm-usage",
    "--no-proxy-server",
    "--hide-scrollbars",
    "--lang=en-US",
]


def find_program(*names):
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        pytest.fail(f"{names[0]} is not on PATH; install chromium and chromium-driver")
    return path


class Browser:
    """`driver` is Selenium's. Elements are named by CSS selectors."""

    def __init__(self, folder):
        self.downloads = pathlib.Path(folder) / "downloads"
        options = webdriver.ChromeOptions()
        options.binary_location = find_program("chromium", "chromium-browser")
        for flag in FLAGS + [f"--user-data-dir={folder}/profile"]:
            options.add_argument(flag)
        if os.geteuid() == 0:
            options.add_argument("--no-sandbox")  # Chromium does not start as root without it
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        self.driver = webdriver.Chrome(
            service=Service(find_program("chromedriver")), options=options)
        self.devtools("Browser.setDownloadBehavior",
                      behavior="allow", downloadPath=str(self.downloads))
        self.reset()

    def reset(self):
        """Makes it as new for the next test: a desk's screen, a light theme, UTC, nothing kept."""
        self.run("try { localStorage.clear() } catch {}")
        self.driver.get("about:blank")
        self.devtools("Network.clearBrowserCookies")
        self.resize(1440, 900)
        self.prefer("light")
        self.travel("UTC")
        self.complaints()

    def devtools(self, command, **parameters):
        return self.driver.execute_cdp_cmd(command, parameters)

    def resize(self, width, height):
        self.devtools("Emulation.setDeviceMetricsOverride",
                      width=width, height=height, deviceScaleFactor=1, mobile=False)

    def prefer(self, scheme):
        """Sets the system's colour scheme: "light" or "dark"."""
        self.devtools("Emulation.setEmulatedMedia",
                      features=[{"name": "prefers-color-scheme", "value": scheme}])

    def travel(self, zone):
        """Sets the system's time zone, such as "Asia/Kolkata"."""
        self.devtools("Emulation.setTimezoneOverride", timezoneId=zone)

    @contextlib.contextmanager
    def preloading(self, script):
        """Pages that are opened in the block run this script before their own."""
        added = self.devtools("Page.addScriptToEvaluateOnNewDocument", source=script)
        try:
            yield
        finally:
            self.devtools("Page.removeScriptToEvaluateOnNewDocument", **added)

    def open(self, url):
        """Loads the page afresh, even if only the fragment differs."""
        self.driver.get("about:blank")
        self.driver.get(url)

    def run(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def texts(self, selector):
        """What each match shows, read at one moment, with its white space made plain."""
        found = self.run(
            "return [...document.querySelectorAll(arguments[0])].map(e => e.innerText ?? '')",
            selector)
        return [" ".join(text.split()) for text in found]

    def text(self, selector="body"):
        return " ".join(self.texts(selector))

    def wait(self, condition, what=None):
        """Returns the condition's first true value."""
        __tracebackhide__ = True
        try:
            return wait_for(condition, what, ignore=StaleElementReferenceException)
        except AssertionError as error:
            raise AssertionError(f"{error}\nthe page says: {self.text()[:3000]}\n"
                                 f"and the console: {self.complaints()}") from None

    def wait_for_text(self, text, selector="body"):
        self.wait(lambda: text in self.text(selector), f"{text!r} in {selector}")

    def find(self, selector):
        """Waits for a match, and returns the first."""
        return self.wait(lambda: self.driver.find_elements(By.CSS_SELECTOR, selector), selector)[0]

    def click(self, text):
        """Presses the link, button or summary that begins with this text, once there is one."""
        def attempt():
            element = self.run(
                "return [...document.querySelectorAll('a[href], button, summary')]"
                ".find(e => e.innerText.trim().startsWith(arguments[0]))", text)
            if element:
                element.click()
            return element
        self.wait(attempt, f"something to press that says {text!r}")

    def choose(self, name, text):
        """Picks the option with this text in the <select> with this name."""
        Select(self.find(f"select[name={name}]")).select_by_visible_text(text)

    def press(self, *keys):
        """Types wherever the focus is."""
        webdriver.ActionChains(self.driver).send_keys(*keys).perform()

    def mouse(self, action, selector, share):
        """"Moved", "Pressed" or "Released", at a share of the way across an element."""
        self.find(selector)
        box = self.run("return document.querySelector(arguments[0]).getBoundingClientRect()",
                       selector)
        self.devtools("Input.dispatchMouseEvent", type=f"mouse{action}", clickCount=1,
                      button="none" if action == "Moved" else "left",
                      x=box["x"] + share * box["width"], y=box["y"] + box["height"] / 2)

    def fragment_query(self):
        """The parameters after the address's "#"."""
        return dict(urllib.parse.parse_qsl(self.run("return location.hash").partition("?")[2]))

    def download(self, text):
        """Presses a link as click() does, and returns the text of the file that it saves."""
        shutil.rmtree(self.downloads, ignore_errors=True)
        self.click(text)
        saved = self.wait(lambda: [path for path in self.downloads.glob("[!.]*")
                                   if path.suffix != ".crdownload" and path.stat().st_size])
        return saved[0].read_text()

    def requests(self):
        """The addresses of all that this page has loaded."""
        return self.run("return performance.getEntriesByType('resource').map(each => each.name)")

    def complaints(self):
        """The console's errors and warnings since the last call, CSP violations included."""
        return [entry["message"] for entry in self.driver.get_log("browser")
                if entry["level"] in ("SEVERE", "WARNING")]

    def accessibility_faults(self):
        """What axe-core finds wrong with the page as it stands."""
        if not AXE.exists():
            pytest.skip("axe-core is not installed; run npm ci")
        if not self.run("return 'axe' in window"):
            self.run(AXE.read_text())
        return self.driver.execute_async_script("""
            axe.run({preload: false, resultTypes: ["violations"]}).then(result => arguments[0](
                result.violations.flatMap(rule => rule.nodes.map(
                    node => `${rule.id}: ${node.target}: ${node.failureSummary}`))))""")


@contextlib.contextmanager
def chromium():
    with tempfile.TemporaryDirectory(prefix="bfdmon-", ignore_cleanup_errors=True) as folder:
        started = Browser(folder)
        try:
            yield started
        finally:
            started.driver.quit()
