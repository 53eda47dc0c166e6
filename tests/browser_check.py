"""The built site in headless Chromium. `make docs-check` runs this file; plain pytest does not.

The network is blocked, and a page that asks for anything outside the site fails.
CHROMIUM names the browser if it is not on the PATH.
SCREENSHOTS names a folder for a picture of every page at both widths.
"""

import os
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

SITE = Path(__file__).parent.parent / "_docs"
WIDTHS = {"desktop": 1280, "phone": 390}
FAULTS = """() => {
    const count = (selector, bad = () => true) =>
        [...document.querySelectorAll(selector)].filter(bad).length;
    const page = document.documentElement, prose = document.body.cloneNode(true);
    prose.querySelectorAll("pre, code, script, style").forEach(node => node.remove());
    const tex = /\\\\[a-zA-Z(\\[]|\\$[a-zA-Z]/g;
    return Object.entries({
        "formulas not typeset": count(".math", node => !node.querySelector("math")),
        "formulas with no size": count("main math", node => !node.getBoundingClientRect().width),
        "pieces of raw TeX": prose.textContent.match(tex)?.length,
        "images not loaded": count("main img", image => !image.naturalWidth),
        "raw directives": count("main .cell-code", code => /^#\\s?\\|/m.test(code.textContent)),
        "warnings or errors": count(".cell-output-stderr, .cell-output-error"),
        "pixels too wide": page.scrollWidth - page.clientWidth,
    }).filter(([, found]) => found > 0).map(([fault, found]) => `${found} ${fault}`);
}"""


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *args):
        pass


@pytest.fixture
def address():
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=SITE)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture
def page():
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    chromium = next(filter(None, map(shutil.which, names)), None)
    assert chromium, "install Chromium, or set CHROMIUM to its path"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium).new_page()


def test_the_site_in_a_browser(address, page):
    names = sorted(path.relative_to(SITE).as_posix() for path in SITE.rglob("*.html"))
    assert names, "run `make docs` first"
    faults, formulas = [], 0

    def block(route):
        faults.append(f"{page.url} asks for {route.request.url}")
        route.abort()

    page.route(lambda url: not url.startswith(f"{address}/"), block)
    page.on("pageerror", lambda error: faults.append(f"{page.url}: {error.message}"))
    for name in names:
        page.goto(f"{address}/{name}")
        page.add_style_tag(content="* { transition: none !important }")
        formulas += page.locator("main math").count()
        for device, width in WIDTHS.items():
            page.set_viewport_size({"width": width, "height": 800})
            faults += [f"{name}, {device}: {fault}" for fault in page.evaluate(FAULTS)]
            if folder := os.environ.get("SCREENSHOTS"):
                picture = f"{name.removesuffix('.html').replace('/', '-')}-{device}.png"
                page.screenshot(path=Path(folder, picture), full_page=True)
    assert not faults, "\n".join(faults)
    assert formulas, "no page has a formula"

    page.set_viewport_size({"width": WIDTHS["desktop"], "height": 800})
    page.keyboard.press("/")
    page.keyboard.type("matching")
    page.locator("a.search-result, a.search-result-link").first.click()
    expect(page.locator("main")).to_contain_text("matching", ignore_case=True)
