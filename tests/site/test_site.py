"""Open every page of the built book from file:// in headless Chromium. `make test-site`, after `make book`."""

import os
import shutil
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import pytest
import yaml
from playwright.sync_api import sync_playwright
from real_data import ROOT

SITE = ROOT / "_build/html"
CONTENTS = yaml.safe_load((ROOT / "_toc.yml").read_text())
PAGES = [CONTENTS["root"], *(chapter["file"] for part in CONTENTS["parts"] for chapter in part["chapters"])]
SLIDERS = [("03_f_liml", 0), ("03_f_liml", 1), ("04_weak_instruments", 0), ("04_weak_instruments", 1), ("05_s_liml", 0)]
# The text that a reader sees outside code and typeset maths.
PROSE = """() => {
    const article = document.querySelector('article.bd-article').cloneNode(true);
    article.querySelectorAll('pre, code, mjx-container, script, style').forEach(node => node.remove());
    return article.textContent;
}"""


@pytest.fixture(scope="module")
def browser():
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    assert chromium, "Install Chromium, or set CHROMIUM to its path."
    assert SITE.is_dir(), "Run `make book` first."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])


@pytest.fixture
def page(browser):
    """A page that fails its test on a remote request, a failed load or a script error."""
    page, problems = browser.new_page(viewport={"width": 390, "height": 800}, has_touch=True), []
    page.route(lambda url: not url.startswith(("file:", "data:")), lambda route: route.abort())
    page.on("requestfailed", lambda request: problems.append(request.url))
    page.on("pageerror", lambda error: problems.append(str(error)))
    yield page
    page.close()
    assert problems == []


@pytest.mark.parametrize("name", PAGES)
def test_page(page, name):
    page.goto((SITE / f"{name}.html").as_uri())
    if maths := page.locator("article .math").count():
        page.wait_for_function(f"document.querySelectorAll('article .math mjx-container').length >= {maths}")
    assert page.locator("mjx-merror, [data-mjx-error], mjx-mtext[style*='red']").count() == 0
    prose = page.evaluate(PROSE)
    assert [mark for mark in ("$", "\\(", "\\[", "{glue", "{cite", "```") if mark in prose] == []
    for source, width, alt in page.evaluate("[...document.images].map(i => [i.src, i.naturalWidth, i.alt])"):
        assert width > 0 and len(alt) > 20 and not alt.endswith(".png"), source
    for link in map(urlsplit, set(page.evaluate("[...document.links].map(a => a.href)"))):
        if link.scheme == "file":
            target = Path(url2pathname(link.path))
            assert target.is_file(), link
            assert not link.fragment or f'id="{unquote(link.fragment)}"' in target.read_text("utf-8"), link
    assert page.evaluate("document.documentElement.scrollWidth") <= 390, "the page is wider than a phone"


def test_search(page):
    page.goto((SITE / "search.html").as_uri() + "?q=palindromic")
    page.wait_for_selector("ul.search li a[href*='inputs.html']")


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_light_and_clips_no_code(page, name):
    assert (SITE / f"{name}.html").stat().st_size < 3e6
    page.set_viewport_size({"width": 1200, "height": 900})
    page.goto((SITE / f"{name}.html").as_uri())
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    clipped = "cells => cells.filter(cell => cell.scrollWidth > cell.clientWidth + 1).map(cell => cell.textContent)"
    assert page.locator(".cell_input pre").evaluate_all(clipped) == []


@pytest.mark.parametrize(("name", "number"), SLIDERS)
def test_a_slider_moves_by_keyboard_and_touch_and_prints_its_still(page, name, number):
    page.goto((SITE / f"notebooks/{name}.html").as_uri())
    slider = page.locator(".cismr-slider").nth(number)
    control, picture = slider.get_by_role("slider"), slider.locator("img:visible")
    still = picture.get_attribute("src")

    control.press("Home")
    first, sources = picture.screenshot(), []
    steps = int(control.get_attribute("max")) + 1
    for _ in range(steps):
        sources.append(picture.get_attribute("src"))
        assert control.get_attribute("aria-valuetext") == slider.locator("p:visible").text_content()
        control.press("ArrowRight")
    assert len(set(sources)) == steps > 5 and picture.screenshot() != first

    control.tap(position={"x": 4, "y": 20})
    assert picture.get_attribute("src") == sources[0] != still

    page.emulate_media(media="print")
    assert picture.get_attribute("src") == still and not control.is_visible()
