"""One headless Chromium for all tests of the pages, and the reports that they open."""

import pytest
from page.reports import nonlinear_run, qp_run, search_run, write_page
from playwright.sync_api import sync_playwright

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--disable-gpu",
]
LOCAL = ("file:", "blob:", "data:")


@pytest.fixture(scope="package")
def tabs(needs):
    """An offline browser, and its tabs by file. Tests share them, since Plotly takes long to load."""
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=needs("chromium"), args=QUIET)
        context = chromium.new_context(offline=True)
        context.set_default_navigation_timeout(120_000)
        yield context, {}, []
        chromium.close()


@pytest.fixture
def visit(tabs, tmp_path):
    """Show a file in a state. The test fails if the page raises, complains, opens a dialog or fetches anything."""
    context, pages, trouble = tabs

    def open_page(path, state="", width=1280, new_tab=False):
        key = tmp_path / str(len(pages)) if new_tab else path
        if is_new := key not in pages:
            page = pages[key] = context.new_page()
            page.on("pageerror", lambda error: trouble.append(error))
            page.on("console", lambda message: trouble.append(message.text))
            page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
            page.on("request", lambda ask: ask.url.startswith(LOCAL) or trouble.append(ask.url))
        page = pages[key]
        page.set_viewport_size({"width": width, "height": 900})
        page.emulate_media(media="null", color_scheme="light")
        page.bring_to_front()
        if is_new:
            page.goto(path.as_uri() + f"#{state}" * bool(state))
        else:
            page.evaluate("state => { location.hash = state }", state)
            page.wait_for_function("state => `${address}` === `${new URLSearchParams(state)}`", arg=state)
        return page

    yield open_page
    for key in [key for key in pages if key.is_relative_to(tmp_path)]:
        pages.pop(key).close()
    found, trouble[:] = trouble[:], []
    assert found == []


@pytest.fixture(scope="package")
def qp(tmp_path_factory):
    return write_page(qp_run(tmp_path_factory.mktemp("qp")))


@pytest.fixture(scope="package")
def nonlinear(tmp_path_factory):
    return write_page(nonlinear_run(tmp_path_factory.mktemp("nonlinear")))


@pytest.fixture(scope="package")
def search(tmp_path_factory):
    return write_page(search_run(tmp_path_factory.mktemp("search")))
