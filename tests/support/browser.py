"""Headless Chromium for the tests of web pages. Import `chromium` and `phone` or `desk` into a test or a conftest.

Each page fails its test if a script raised an error or anything was asked of a host other than loopback.
"""

from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest

from tests.support.outside import program

PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
DESK = {"viewport": {"width": 1280, "height": 800}}
PATIENCE_MS = 30_000

_QUIET = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
)


@contextmanager
def launch():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    path = program("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_QUIET)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def open_page(browser, size=DESK, **options):
    """A page with cookies and storage of its own. `options` go to `new_context`, such as color_scheme="dark"."""
    faults = []

    def check_host(request):
        url = urlsplit(request.url)
        if url.scheme in ("http", "https") and url.hostname not in ("127.0.0.1", "localhost"):
            faults.append(f"asked for {request.url}")

    context = browser.new_context(**{**size, **options})
    context.set_default_timeout(PATIENCE_MS)
    context.on("request", check_host)
    page = context.new_page()
    page.on("pageerror", lambda error: faults.append(f"script error: {error}"))
    try:
        yield page
    finally:
        context.close()
    assert not faults


# One a module: Playwright keeps an event loop running, which would break a later test's asyncio.run().
@pytest.fixture(scope="module")
def chromium():
    with launch() as browser:
        yield browser


@pytest.fixture
def phone(chromium):
    with open_page(chromium, PHONE) as page:
        yield page


@pytest.fixture
def desk(chromium):
    with open_page(chromium, DESK) as page:
        yield page
