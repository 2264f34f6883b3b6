import os
import shutil
from html.parser import HTMLParser

import pytest
from views_support import BLOCK, BLOW_LENGTH, BLOW_TIME, HOSTILE, hostile_result, locked_result, result_of

import sim
from sim.views.report import report

FLAGS = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
FLAGS += " --disable-component-update --disable-sync --disable-dev-shm-usage --window-size=1300,1100"
GREEN_SPAN = """
const canvas = document.getElementById("machine"), row = canvas.height >> 1;
const pixels = canvas.getContext("2d").getImageData(0, row - 20, canvas.width, 1).data, found = [];
for (let x = 0; x < canvas.width; x++) if (pixels[4 * x + 1] > 200 && pixels[4 * x] < 90) found.push(x);
return [found[0], found.at(-1)];
"""


@pytest.fixture(scope="module")
def browser():
    binary, driver = shutil.which("chromium") or shutil.which("chromium-browser"), shutil.which("chromedriver")
    if not (binary and driver):
        pytest.skip("needs chromium and chromedriver on the PATH")
    webdriver = pytest.importorskip("selenium.webdriver")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in FLAGS.split() + ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0):
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


class Page:
    def __init__(self, browser, path):
        from selenium.webdriver import ActionChains

        self.browser, self.mouse = browser, lambda: ActionChains(browser, duration=0)
        browser.get(path.as_uri())

    def find(self, selector):
        self.settle()
        return self.browser.find_element("css selector", selector)

    def settle(self):
        self.browser.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")

    def value(self, script):
        self.settle()
        return self.browser.execute_script(script)

    @property
    def clock(self):
        return float(self.find("#clock").text.removesuffix(" s"))


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    report(hostile_result(), path := tmp_path_factory.mktemp("report") / "r.html")
    return path


@pytest.fixture
def page(browser, path):
    yield Page(browser, path)
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []


def test_it_plays_and_pauses(page):
    assert page.clock == 0
    page.find("#play").click()
    assert any(page.clock > 0 for _ in range(50))
    page.find("#play").click()
    assert page.clock == page.clock < 2


def test_clicking_an_event_takes_the_machine_and_the_plots_there(page):
    left, right = page.value(GREEN_SPAN)
    page.find("tr[data-time]:last-child").click()
    assert page.clock == pytest.approx(BLOW_TIME + BLOW_LENGTH, abs=5e-6)
    assert (page.value(GREEN_SPAN)[0] - left) / (right - left) * 0.39 == pytest.approx(0.2, abs=0.01)
    assert "block.vx = −0.2 m/s" in page.find("#plots").text


def test_the_middle_of_the_slider_is_inside_the_short_contact(page):
    page.find("#scrub").click()
    assert BLOW_TIME < page.clock < BLOW_TIME + BLOW_LENGTH


def test_the_machine_zooms(page):
    left, right = page.value(GREEN_SPAN)
    page.find("#further").click()
    smaller = page.value(GREEN_SPAN)
    assert smaller[1] - smaller[0] == pytest.approx((right - left) / 2, rel=0.05)


def test_dragging_zooms_the_plots_and_a_click_then_reads_the_new_axis(page):
    plot = page.find("#plots canvas")
    page.mouse().move_to_element_with_offset(plot, 100, 0).click().perform()
    start = page.clock
    page.mouse().click_and_hold().move_by_offset(60, 0).release().click().perform()
    low, high = page.value("return plots.window")
    assert low == pytest.approx(start, abs=0.01) and high - low < 0.4
    assert low < page.clock < high


def test_any_signal_can_be_added(page):
    from selenium.webdriver.support.select import Select

    Select(page.find("#add")).select_by_visible_text("energy/kinetic")
    assert "energy/kinetic = 0.02 J" in page.find("#plots").text


def test_a_title_stays_text_and_nothing_is_fetched(page):
    assert page.find("h1").text == page.browser.title == HOSTILE
    assert page.value("return [document.images.length, performance.getEntriesByType('resource').length]") == [0, 0]


def test_the_notebook_view_plays_in_its_frame(browser, tmp_path):
    (path := tmp_path / "cell.html").write_text("<meta charset=utf-8>" + hostile_result()._repr_html_(), "utf-8")
    page = Page(browser, path)
    assert page.find("h3").text == HOSTILE and "2000 N" in page.find("table").text
    browser.switch_to.frame(0)
    page.find("#scrub").click()
    assert page.clock == pytest.approx(BLOW_TIME, abs=1e-3)


def test_a_study_shows_its_pictures(browser, tmp_path):
    report(sim.sweep("slider-crank", {"crank_length": "40 mm..60 mm:3"}, workers=1), path := tmp_path / "s.html")
    widths = Page(browser, path).value("return [...document.images].map((image) => image.naturalWidth)")
    assert widths and min(widths) > 300


def test_the_tables_need_no_script(tmp_path):
    report(result_of(BLOCK), path := tmp_path / "r.html")
    texts, parser = [], HTMLParser()
    parser.handle_data = texts.append
    parser.feed(path.read_text("utf-8"))
    assert "|peak|2000 N|2000 N|0.2 N|pass|" in "|".join(texts)
    assert "|verdict|passed|" in "|".join(texts)


def test_all_plots_fit_beside_the_machine(page):
    assert page.value("const plots = byId('plots'); return plots.scrollHeight - plots.clientHeight") == 0


def test_an_incomplete_run_plays_up_to_where_it_stopped(browser, tmp_path):
    report(locked_result(), path := tmp_path / "r.html")
    page = Page(browser, path)
    assert "The run stopped at" in page.find(".warning").text
    page.find("#scrub").send_keys("\ue010")  # the End key
    assert page.find("#clock").text.startswith("147.6")
