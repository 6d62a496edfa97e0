"""A real Chromium, and what a user does in it."""

import os
import shutil
from contextlib import contextmanager

import pytest
from selenium import webdriver
from selenium.common import NoSuchElementException, StaleElementReferenceException
from selenium.webdriver.support.ui import Select, WebDriverWait

PATIENCE = 120  # seconds


@contextmanager
def chromium(downloads=None):
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("needs Chromium and ChromeDriver")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync window-size=1280,900"
    for flag in flags.split() + ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    if downloads:
        options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


class User:
    """Finds fields by their labels, and buttons by their words."""

    def __init__(self, browser):
        self.browser = browser

    def until(self, condition):
        ignored = (NoSuchElementException, StaleElementReferenceException)
        return WebDriverWait(self.browser, PATIENCE, 0.05, ignored).until(lambda _: condition())

    def find(self, selector):
        return self.until(lambda: self.browser.find_element("css selector", selector))

    def text(self, selector="main"):
        script = "return document.querySelector(arguments[0])?.innerText ?? ''"
        return self.browser.execute_script(script, selector)

    def sees(self, words, selector="main"):
        self.until(lambda: words in self.text(selector))
        self.waits()

    def waits(self):
        script = "return document.readyState == 'complete' && !document.querySelector(arguments[0])"
        busy = "[aria-busy=true], [data-load]:not([aria-busy], [data-on-change])"
        self.until(lambda: self.browser.execute_script(script, busy))

    def _with_words(self, tags, words):
        path = f'//*[{tags}][starts-with(normalize-space(), "{words}")]'
        return self.until(lambda: self.browser.find_element("xpath", path))

    def field(self, label):
        return self.browser.find_element(
            "id", self._with_words("self::label", label).get_attribute("for")
        )

    def chosen(self, label):
        return Select(self.field(label)).first_selected_option.text

    def chooses(self, label, choice):
        Select(self.field(label)).select_by_visible_text(choice)
        self.waits()

    def types(self, label, text):
        self.field(label).send_keys(webdriver.Keys.CONTROL, "a")
        self.field(label).send_keys(text or webdriver.Keys.DELETE)
        self.waits()

    def ticks(self, label):
        self._with_words("self::label", label).click()
        self.waits()

    def presses(self, words):
        self._with_words("self::button or self::a or self::summary", words).send_keys("\n")

    def resizes(self, width, height=900):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
