"""The page in Chromium."""

import os
import re
import shutil
from itertools import combinations

import pytest

from flotopt.report.render import render
from tests.report.circuits import counter_current_ladder, published, random_plant

HOSTILE = '<script>alert("{}")</script><img src=//x>$\\b$&amp;'
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
BOXES = "nodes => nodes.map(node => node.getBoundingClientRect().toJSON())"


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        if os.environ.get("CI") == "true":
            pytest.fail("CI needs chromium on PATH")
        pytest.skip("chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a result's page, and afterwards checks that it stayed silent and offline."""
    page, events, file = browser.new_page(), [], tmp_path / "report.html"
    page.on("console", lambda message: events.append(message.text))
    page.on("pageerror", lambda error: events.append(str(error)))
    page.on("dialog", lambda dialog: (events.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: events.append(request.url))

    def opened(result):
        file.write_bytes(render(result, "html"))
        page.goto(file.as_uri())
        return page

    yield opened
    page.close()
    assert [event for event in events if not event.startswith("data:")] == [file.as_uri()]


def overlap(one, other):
    across = min(one["right"], other["right"]) - max(one["left"], other["left"])
    down = min(one["bottom"], other["bottom"]) - max(one["top"], other["top"])
    return across > 0 and down > 2  # a line's box is taller than its letters


def test_the_page_shows_the_design_with_its_pictures(show):
    page = show(published("npw-4"))
    assert "724,828,321" in page.inner_text(".tiles")
    assert page.locator("svg .bank").count() == 5
    drawn = page.eval_on_selector_all("img", "all => all.map(i => i.naturalWidth > 0)")
    assert drawn == [True, True]
    for link in page.locator("nav a").all():
        assert page.inner_text(link.get_attribute("href") + " h2") == link.inner_text()
    page.set_viewport_size({"width": 420, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 420


def test_labels_stay_apart_in_the_browsers_own_font_and_a_wide_sheet_prints_landscape(show):
    page = show(counter_current_ladder())
    labels = page.eval_on_selector_all("svg text", BOXES)
    banks = page.eval_on_selector_all("svg .bank", BOXES)
    assert len(banks) == 12
    assert not any(overlap(*pair) for pair in combinations(labels + banks, 2))
    sizes = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", page.pdf(prefer_css_page_size=True))
    assert {float(width) > float(height) for width, height in sizes} == {True, False}
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 695, "height": 1000})  # A4 within the page's margins
    assert max(box["right"] for box in page.eval_on_selector_all("table, svg", BOXES)) <= 696


def test_names_stay_text(show):
    page = show(random_plant(4, 4, HOSTILE.format))
    assert page.locator("script, img:not([src^='data:'])").count() == 0
    assert page.inner_text("h1") == page.title() == HOSTILE.format("Plant")
    assert HOSTILE.format("B0") in page.locator("td").all_inner_texts()
    assert HOSTILE.format("B0") in page.locator("svg .bank title").all_text_contents()
