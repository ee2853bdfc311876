"""Debian's Chromium, headless, with its own networking turned off."""

from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.support import need_program

_QUIET = ["--disable-background-networking", "--disable-component-update", "--no-sandbox", "--disable-gpu"]


@contextmanager
def chromium():
    program = need_program("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_QUIET, timeout=300_000)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def watched(browser, address, width=1280):
    """The page, the errors on its console, and the addresses that it asked for."""
    page, errors, requests = browser.new_page(viewport={"width": width, "height": 900}), [], []
    page.set_default_timeout(120_000)
    page.on(
        "console",
        lambda message: message.type == "error" and errors.append(f"{message.text} {message.location}"),
    )
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    try:
        page.goto(address)
        yield page, errors, requests
    finally:
        page.close()
