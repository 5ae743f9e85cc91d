import shutil

import pytest
from playwright.sync_api import sync_playwright

OFFLINE = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if not program:
        pytest.skip("chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-gpu", "--no-first-run", *OFFLINE])


@pytest.fixture
def show(browser, tmp_path):
    """Opens a page's HTML, which must raise no error and fetch nothing."""
    page, mishaps = browser.new_page(viewport={"width": 1280, "height": 800}, device_scale_factor=2), []
    page.on("pageerror", lambda error: mishaps.append(error.message))
    page.on("console", lambda message: mishaps.append(message.text))
    page.on("request", lambda request: "/map.html" in request.url or mishaps.append(request.url))

    def open_page(html, fragment=""):
        (tmp_path / "map.html").write_text(html, encoding="utf-8")
        page.goto((tmp_path / "map.html").as_uri() + fragment)
        return page

    yield open_page
    page.close()
    assert mishaps == []
