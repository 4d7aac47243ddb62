"""The page in headless Chromium, driven by real clicks."""

import re
from collections import Counter
from dataclasses import replace

import pytest
from report_support import HOSTILE, every_variant, lit, named, one_way, open_browser, ring, streets
from support import shared_file

import fibreopt
from fibreopt.model.outages import Failures
from fibreopt.model.problem import protection_of

CSS = "css selector"
LEFT_ARROW, ESCAPE = "\ue012", "\ue00c"  # WebDriver's codes
MIDDLE = """const [shape] = arguments, box = shape.ownerSVGElement.getBoundingClientRect();
    const {x, y} = shape.getPointAtLength(shape.getTotalLength() / 2);
    return [Math.round(box.left + x), Math.round(box.top + y)];"""


class Page:
    def __init__(self, browser, path):
        self.browser, self.path = browser, path

    def open(self, design, **options):
        fibreopt.write_report(design, self.path, **options)
        self.browser.get(self.path.as_uri())

    def find(self, selector):
        return self.browser.find_element(CSS, selector)

    def each(self, selector, expression="e.textContent"):
        script = f"return [...document.querySelectorAll(arguments[0])].map(e => {expression})"
        return self.browser.execute_script(script, selector)

    def marked(self, kind):
        return sorted(self.each(f"#map .marks .{kind}", "e.dataset.link"))

    def middle(self, link):
        self.browser.execute_async_script("requestAnimationFrame(arguments[0])")
        return self.browser.execute_script(MIDDLE, self.find(f'.base [data-link="{link}"]'))

    def mouse(self, kind, point, **more):
        event = {"type": f"mouse{kind}", "x": point[0], "y": point[1], "button": "left", **more}
        self.browser.execute_cdp_cmd("Input.dispatchMouseEvent", event)

    def drag(self, start, end):
        self.mouse("Pressed", start, clickCount=1)
        self.mouse("Moved", end)
        self.mouse("Released", end, clickCount=1)

    def click_link(self, link):
        self.drag(*[self.middle(link)] * 2)


@pytest.fixture(scope="module")
def browser():
    with open_browser() as browser:
        yield browser


@pytest.fixture
def page(browser, tmp_path):
    yield Page(browser, tmp_path / "page.html")
    assert not browser.get_log("browser")  # errors, and requests that the page's policy refused


def test_the_page_refers_to_nothing_outside_itself(tmp_path):
    (path,) = fibreopt.write_report(ring(), tmp_path / "page.html")
    text = path.read_text(encoding="utf-8")
    assert "default-src 'none'" in text
    assert not re.search(r"https?:|src=|url\(|@import", text)


@pytest.mark.parametrize(("bound", "saving"), [(440.3, "12.0%"), (465, "7.0%"), (499.9, "0.1%")])
def test_the_most_that_could_be_saved_is_never_understated(bound, saving, tmp_path):
    (path,) = fibreopt.write_report(replace(ring(), lower_bound=bound), tmp_path / "page.html")
    assert f"could save at most {saving}." in path.read_text(encoding="utf-8")


def test_the_first_view_has_the_cost_and_the_links_and_the_gap_comes_later(page):
    page.open(replace(ring(), lower_bound=400, run={"trace": [[0, 0, 700], [2, 90, 500]]}))
    assert page.each("#headlines b") == ["500", "4 lightpaths", "100 km", "10"]
    assert (
        "none can cost under 400. So further search could save at most 20.0%"
        in page.find("#verdict").text
    )
    assert page.each("#breakdown .number") == ["400", "80.0%", "100", "20.0%"]
    widths = dict(page.each(".base path", "[e.dataset.link, +e.getAttribute('stroke-width')]"))
    assert widths["L5"] < widths["L1"] == widths["L2"] < widths["L3"]
    assert page.each(".base .unused", "e.dataset.link") == ["L5"]
    assert page.each("#materials-table tfoot td") == ["Total", "500"]
    assert {"best 500", "lower bound 400"} <= set(page.each("#chart text"))


def test_a_first_design_that_was_never_bettered_gets_no_chart(page):
    page.open(replace(ring(), run={"trace": [[0.01, 0, 500]]}))
    assert page.find("#chart").text == "No later design was cheaper than the first."


def test_the_breakdown_and_the_bill_round_a_half_alike(page):
    design = ring()
    links = [replace(link, duct_cost=5000, fibre_cost=10.25) for link in design.problem.links]
    page.open(replace(design, problem=replace(design.problem, links=links), cost=20_102.5))
    assert page.each("#breakdown .number:not(.muted)") == ["20,000", "103"]
    assert page.each("#materials-table tbody td:last-child")[:2] == ["20,000", "103"]
    assert page.each("#headlines b")[0] == page.each("#materials-table tfoot td")[1] == "20,103"


def test_the_summary_keeps_each_number_with_its_unit(page):
    page.open(ring())
    assert "4 of 5 candidates, 100\N{NO-BREAK SPACE}km" in page.each("dd")


def test_a_click_cuts_a_link_and_a_second_mends_it(page):
    page.open(ring())
    page.click_link("L1")
    assert page.each("#tally b") == ["4", "4", "0"]
    assert page.each("#moves .leg", "e.firstChild.data") == ["A → D → C", "A → D → C → B"]
    assert sorted(page.each("#changes .spread", "e.innerText.replace('\\n', ' ')")) == [
        "L2: B – C 3 → 1 of 4",
        "L3: C – D 0 → 4 of 6",
        "L4: D – A 0 → 4 of 6",
    ]
    assert [page.marked(k) for k in ("cut", "route", "detour")] == [["L1"], ["L2"], ["L3", "L4"]]
    assert page.each("#strips .strips .muted")[0] == "3 fibres, 67%"
    page.click_link("L1")
    assert page.marked("cut") == []
    assert page.each("#strips .strips .muted")[0] == "3 fibres, 0%"


def test_a_picked_demand_shows_its_routes_and_backups(page):
    page.open(ring())
    page.find('#pick-demand [value="0"]').click()
    assert (page.marked("route"), page.marked("backup")) == (["L1", "L2"], ["L3", "L4"])
    assert page.each("#routes small")[0] == "L1, L2 · 30 km · 0.147 ms · wavelengths 0–1"


def test_a_demand_shows_its_rate_regenerators_and_downtime(page):
    page.open(lit(), cut_rate=400, repair_hours=24)
    page.find("#demands-table tbody button").click()
    assert re.fullmatch(
        r"300 Gbit/s on 2 lightpaths, each with a shared backup. "
        r"Expected downtime: [\d,]+ ± \d+ minutes a year.",
        page.each("#panel p")[0],
    )
    assert page.each("#map .regenerator", "e.dataset.node") == ["B", "D"]
    assert "Regenerated at B, on wavelength 0 (191.35 THz)" in page.each("#routes small")
    assert page.each("#materials-table th")[-1] == "Cost (EUR)"


def test_a_street_map_shows_sites_and_trenches_over_the_streets(page):
    page.open(streets())
    assert sorted(page.each("#map circle", "e.dataset.node")) == ["A", "B", "C"]
    assert sorted(page.each(".base path", "e.dataset.link")) == ["T1", "T2", "T3"]
    assert len(page.each(".backdrop .streets")) == 1
    page.click_link("T1")
    assert page.each("#tally b") == ["2", "0", "2"]


def test_the_scale_bar_measures_the_map(page):
    page.open(ring())
    pixels = page.each("#scale i", "parseFloat(e.style.width)")[0]
    km = float(page.find("#scale").text.removesuffix(" km"))
    a, d = (page.each(f'[data-node="{node}"]', "+e.getAttribute('cy')")[0] for node in "AD")
    assert (a - d) / pixels * km == pytest.approx(111.2, rel=0.01)  # one degree of latitude
    assert len(page.each(".backdrop .land")) == 1


@pytest.mark.parametrize("width", [360, 1440])
def test_nothing_covers_the_map_shrinks_or_spills_over_the_window(page, width):
    screen = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
    page.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
    try:
        problem = replace(lit().problem, name="CORONET_CONUS_Topology_v2")
        page.open(replace(lit(), problem=problem, run={"trace": [[0, 0, 700], [2, 90, 500]]}))
        assert min(page.each("#chart text", "e.getBoundingClientRect().height")) >= 12
        (map_bottom,) = page.each("#map", "e.getBoundingClientRect().bottom")
        assert page.each("#zoom", "e.getBoundingClientRect().top")[0] >= map_bottom
        assert page.each("html", "e.scrollWidth")[0] <= width
    finally:
        page.browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_a_lightpath_without_a_backup_is_shown_as_lost(page):
    page.open(ring(d2_protected=False))
    page.find("#failures-table tbody button").click()
    assert page.each("#tally b") == ["4", "3", "1"]
    assert page.each("#moves .leg")[0] == "Lost: no backup"


@pytest.mark.parametrize(("fails", "title"), [(True, "Failure of node B"), (False, "B")])
def test_a_click_on_a_node_fails_it_only_if_nodes_can_fail(page, fails, title):
    page.open(ring(node_failures=fails))
    page.find('[data-node="B"]').click()
    assert page.each("#panel h2") == [title]
    assert page.each("#demands button") == ["D2: A – B"]


def test_each_of_several_parallel_links_can_be_clicked(page):
    page.open(one_way())
    for link in "L1", "L2", "L3":
        page.click_link(link)
        assert page.marked("cut") == [link]


def test_the_map_pans_and_zooms_without_cutting(page):
    page.open(ring())
    (x, y), top = page.middle("L1"), page.middle("L3")
    page.drag((x, y), (x + 50, y - 30))
    assert page.middle("L1") == [x + 50, y - 30]
    assert page.marked("cut") == []
    page.find("#zoom-fit").click()
    assert page.middle("L1") == [x, y]
    page.mouse("Wheel", (x, y), deltaX=0, deltaY=-200, button="none")
    assert page.middle("L3")[1] < top[1] - 100
    assert page.middle("L1") == pytest.approx([x, y], abs=1)


def test_the_keyboard_pans_and_clears(page):
    page.open(ring())
    page.click_link("L2")
    x, y = page.middle("L2")
    page.browser.switch_to.active_element.send_keys(LEFT_ARROW, ESCAPE)
    assert page.middle("L2") == [x + 60, y]
    assert page.marked("cut") == []


def test_long_tables_turn_pages_sort_and_filter(page):
    page.open(named([f"N{number}" for number in range(20)]))
    names = "#equipment-table td:first-child"
    page.find('#equipment-table [aria-label="Next page"]').click()
    assert page.each(names) == ["N15", "N16", "N17", "N18", "N19"]
    for _ in "up", "down":
        page.find("#equipment-table th button").click()
    assert page.each(names)[:2] == ["N19", "N18"]
    page.find("#equipment-table input").send_keys("n7")
    assert page.each(names) == ["N7"]


def test_names_stay_text(page):
    page.open(named(HOSTILE))
    page.find("#panel li button").click()
    page.find("#moves button").click()
    assert page.browser.title == page.find("h1").text == HOSTILE[0]
    assert page.each("#equipment-table td:first-child") == HOSTILE
    assert page.each("script, img", "e.id") == ["data", ""]


@every_variant
def test_every_failure_and_demand_can_be_shown_and_agrees_with_the_verifier(page, make):
    design = make()
    page.open(design)
    shown = page.browser.execute_script("""
        const all = (selector) => [...document.querySelectorAll(selector)];
        const texts = (elements) => [...elements].map((e) => e.textContent);
        const seen = (option) => {
          option.selected = true;
          option.closest("select").dispatchEvent(new Event("change"));
          const loads = all("#changes .spread").map((row) => texts(row.children));
          return [+option.value, texts(all("#tally b"))[0], loads, all("main")[0].innerHTML];
        };
        return ["#pick-failure optgroup *", "#pick-demand *"].map((list) => all(list).map(seen));
    """)
    assert not re.search("undefined|NaN|null|Infinity|∞|\\[object", str(shown))
    failures = Failures(design.problem).all
    assert len(shown[0]) == len(failures)
    for at, cut, loads, _ in shown[0]:
        lightpaths_cut, lit = after_failure(design, failures[at])
        assert int(cut) == lightpaths_cut
        for name, figures in loads:
            assert f"→ {lit[name.partition(': ')[0]]} of" in figures


def after_failure(design, failure):
    """How many routes are cut, and how many lightpaths each link then holds."""
    problem, cutting = design.problem, Failures(design.problem).cutting
    demands = {demand.id: demand for demand in problem.demands}
    kinds = [protection_of(problem, demands[path.demand]) for path in design.lightpaths]
    cut = [failure in cutting(demands[p.demand].source, p.route) for p in design.lightpaths]
    released = problem.stub_release and ("shared", True) in zip(kinds, cut, strict=True)
    lit = Counter()
    for path, kind, is_cut in zip(design.lightpaths, kinds, cut, strict=True):
        if not (is_cut and released and kind != "dedicated"):
            lit.update(path.route)
        if kind == "dedicated" or (kind == "shared" and is_cut):
            lit.update(path.backup.route)
    return sum(cut), lit


def test_a_solved_benchmark_network_can_be_explored(page):
    problem = fibreopt.read(shared_file("benchmark/networks/size-c.json"))
    design = fibreopt.solve(problem, protection="shared", method="sa", iterations=100).design
    page.open(design)
    busiest = max(design.fibres, key=design.fibres.get)
    page.click_link(busiest)
    cut = f"{sum(busiest in path.route for path in design.lightpaths):,}"
    assert page.each("#tally b") == [cut, cut, "0"]
