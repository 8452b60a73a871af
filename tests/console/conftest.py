import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.servers import require_tool

PATIENCE_MS = 60_000
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


@pytest.fixture(scope="module")
def browser():
    """Not for the whole session: Playwright's event loop would be in the way of other tests."""
    executable = require_tool("chromium")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=QUIET)


@pytest.fixture
def tab(browser):
    """A page that fails its test on a script error, a policy violation or an outside request."""
    context = browser.new_context(
        viewport={"width": 1400, "height": 900},
        http_credentials={"username": "Bo", "password": "open sesame"},
    )
    context.set_default_timeout(PATIENCE_MS)
    page, faults = context.new_page(), []

    def note_message(message):
        if message.type == "error" and "ERR_INTERNET_DISCONNECTED" not in message.text:
            faults.append(message.text)

    def note_request(request):
        if not request.url.startswith("http://127.0.0.1:"):
            faults.append(request.url)

    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", note_message)
    page.on("request", note_request)
    yield page
    context.close()
    assert faults == []
