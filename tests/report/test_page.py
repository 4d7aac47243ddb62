"""The page in headless Chromium, driven by real clicks."""

import base64
import re
import shutil
import subprocess
from collections import Counter
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest
from report_support import (
    HOSTILE,
    designed,
    every_variant,
    flexible,
    in_service_folder,
    leased,
    lit,
    named,
    one_way,
    open_browser,
    pavement,
    planted,
    ring,
    streets,
)
from support import shared_file

import fibreopt
from fibreopt.cli.main import main
from fibreopt.model.outages import Failures
from fibreopt.model.problem import protection_of

CSS = "css selector"
LEFT_ARROW, ESCAPE, ENTER = "\ue012", "\ue00c", "\ue007"  # WebDriver's codes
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

    def centres(self, selector, key="e.textContent"):
        centre = "(b => [b.x + b.width / 2, b.y + b.height / 2])(e.getBoundingClientRect())"
        return {name: complex(*at) for name, at in self.each(selector, f"[{key}, {centre}]")}

    def touch(self, *steps):
        """Each step is where the fingers are."""
        for number, fingers in enumerate([*steps, []]):
            kind = "End" if not fingers else "Move" if number else "Start"
            points = [{"x": at.real, "y": at.imag} for at in fingers]
            event = {"type": f"touch{kind}", "touchPoints": points}
            self.browser.execute_cdp_cmd("Input.dispatchTouchEvent", event)
        self.browser.execute_async_script("requestAnimationFrame(arguments[0])")

    @contextmanager
    def on_a_phone(self):
        screen = {"width": 390, "height": 700, "deviceScaleFactor": 1, "mobile": True}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        self.browser.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": True})
        try:
            yield
        finally:
            self.browser.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": False})
            self.browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})

    def printed(self, *command):
        """What one of Poppler's programs makes of the page, printed on A4."""
        if not shutil.which(command[0]):
            pytest.skip(f"needs {command[0]} on PATH")
        paper = {"paperWidth": 8.27, "paperHeight": 11.69}
        pdf = base64.b64decode(self.browser.execute_cdp_cmd("Page.printToPDF", paper)["data"])
        return subprocess.run(command, input=pdf, capture_output=True, check=True).stdout

    def printed_text(self):
        return self.printed("pdftotext", "-layout", "-", "-").decode()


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
    assert page.each("#moves .leg", "e.innerText.split('\\n')[0]") == [
        "Backup: A → D → C",
        "Backup: A → D → C → B",
    ]
    assert sorted(page.each("#changes .spread", "e.innerText.replace('\\n', ' ')")) == [
        "L2: B – C 3 → 1 of 4",
        "L3: C – D 0 → 4 of 6",
        "L4: D – A 0 → 4 of 6",
    ]
    # L2 loses three cut routes, but it carries a backup.
    assert [page.marked(k) for k in ("cut", "route", "detour")] == [["L1"], [], ["L2", "L3", "L4"]]
    assert sorted(page.each("#map .gain")) == ["+1", "+4", "+4"]
    assert page.each("#strips .strips .muted")[0] == "3 fibres, 67% lit"
    page.click_link("L1")
    assert page.marked("cut") == []
    assert page.each("#strips .strips .muted")[0] == "3 fibres, 0% lit, 67% held"


def test_a_picked_demand_shows_its_routes_and_backups(page):
    page.open(ring())
    page.find('#pick-demand [value="0"]').click()
    assert (page.marked("route"), page.marked("backup")) == (["L1", "L2"], ["L3", "L4"])
    assert page.each("#routes .leg b")[:2] == ["Route: ", "Backup: "]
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


def test_a_flexible_grid_shows_blocks_clients_and_a_numbered_axis(page):
    page.open(flexible())
    assert page.each("#strips .axis span")[:8] == [str(50 * tick) for tick in range(8)]
    page.find("#demands-table tbody button").click()
    details = " ".join(page.each("#routes small"))
    assert "Slots 0–5 (191.38125 THz, 75 GHz wide), fibre 1" in details
    assert "It carries 1 × 400G (video)" in details


def test_a_street_map_shows_sites_and_trenches_over_the_streets(page):
    page.open(streets())
    assert sorted(page.each("#map circle", "e.dataset.node")) == ["A", "B", "C"]
    assert sorted(page.each(".base path", "e.dataset.link")) == ["T1", "T2", "T3"]
    assert len(page.each(".backdrop .streets")) == 1
    page.click_link("T1")
    assert page.each("#tally b") == ["2", "0", "2"]


def test_the_scale_bar_measures_the_map(page):
    page.open(ring())
    pixels = page.each(".scale path", "e.getBBox().width")[0]
    km = float(page.find(".scale text").text.removesuffix(" km"))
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


TOWNS = ["København", "Esbjerg", "5", "15", "Århus", *(f"N{number}" for number in range(50, 65))]


def test_a_filter_finds_names_however_they_are_typed(page):
    page.open(named(TOWNS))
    for table, typed, found in [
        ("links", "København – Esbjerg", ["København"]),
        ("links", "esbjerg-kobenhavn", ["København"]),
        ("equipment", "Koebenhavn", ["København"]),
        ("equipment", "aarhus", ["Århus"]),
        ("equipment", "5", ["5"]),
        ("links", "5", ["Esbjerg", "5"]),
    ]:
        box = page.find(f"#{table}-table input")
        box.clear()
        box.send_keys(typed)
        assert page.each(f"#{table}-table td:first-child") == found, typed


def test_a_site_is_found_by_keyboard_and_by_a_click_on_its_name(page):
    page.open(named(TOWNS))
    page.find("#find").send_keys("kobenhavn", ENTER)
    assert page.each("#panel h2") == ["København"]
    page.open(ring())
    name = page.centres(".labels text")["C"]
    page.drag(*[(name.real, name.imag)] * 2)
    assert (page.each("#panel h2"), page.marked("cut")) == (["C"], [])


def test_no_name_stands_nearer_to_another_site_than_to_its_own(page):
    design = named([f"Site number {number}" for number in range(50)])
    spots = np.random.default_rng(0).random((50, 2)).tolist()
    nodes = [
        replace(n, lon=x, lat=y) for n, (x, y) in zip(design.problem.nodes, spots, strict=True)
    ]
    page.open(replace(design, problem=replace(design.problem, nodes=nodes)))
    sites, names = page.centres("#map circle", "e.dataset.node"), page.centres(".labels [class='']")
    assert len(names) > 20
    for name, at in names.items():
        assert abs(sites[name] - at) < min(abs(site - at) for site in sites.values()) + 2


def test_choosing_a_row_by_keyboard_takes_the_focus_to_the_answer(page):
    page.open(ring())
    page.find("#failures-table tbody button").send_keys(ENTER)
    assert page.browser.switch_to.active_element == page.find("#panel")
    page.find("#moves button").send_keys(ENTER)
    assert page.each("#panel:focus h2") == ["Demand D1: A – C"]


def test_the_map_and_the_tables_name_the_ends_of_a_trench_alike(page):
    page.open(streets())
    page.click_link("T1")
    assert page.each("#panel h2") == ["Cut of T1: A – J1 (near A)"]
    assert page.each("#links-table td")[:3] == ["T1", "A", "J1 (near A)"]
    assert page.each("#failures-table td")[:2] == ["T1", "A – J1 (near A)"]
    assert page.each("#map .branch") == ["J1"]


def test_occupancy_tells_held_wavelengths_from_free_ones(page):
    page.open(ring())
    # L3's three fibres: backups hold wavelength 0 on all, and wavelength 1 on one.
    top_row = "[...e.getContext('2d').getImageData(0, 0, 2, 1).data]"
    assert page.each("#strips canvas", top_row)[0][3::4] == [255, 0]
    assert page.each("#strips small")[0] == "Free wavelengths: 1"


def test_seeds_and_flags_stand_only_in_the_section_for_the_planner(page):
    page.open(replace(ring(), run={"method": "auto", "seed": 7}))
    assert re.search("seed 7(?s:.*)--cut-rate", page.find("#planner").text)
    assert not re.search("seed|--", "".join(page.each("main > :not(#planner)")))


def test_the_headline_says_what_its_cost_leaves_out(page):
    page.open(ring())
    assert "without 4 sites and 8 transponders" in page.each("#headlines small")[0]


def test_the_bill_totals_one_off_spending_and_rent_apart(page):
    page.open(leased())
    assert page.each("#headlines b")[:3] == ["370", "20", "140"]
    assert page.each("#materials-table tfoot td") == ["Total", "20", "140", "370"]


def test_the_map_tells_ducts_by_their_kind_and_shows_an_empty_one(page):
    page.open(planted())
    styles = dict(page.each(".base path", "[e.dataset.link, e.getAttribute('class')]"))
    assert (styles["L1"], styles["L2"], styles["L5"]) == ("existing", "kind0", "built")
    assert "reused" in page.each("#legend span")


def test_the_map_shows_where_a_route_runs_beside_its_backup(page):
    page.open(pavement())
    (stretch,), (road,) = (
        page.each(f'{layer} [data-link="road"]', "e.getBBox().width")
        for layer in (".close", ".base")
    )
    assert stretch / road == pytest.approx(500 / 600, abs=0.01)
    page.find("#exposed button").click()
    assert "for 500 m" in page.find("#panel .caution").text
    page.find('#pick-demand [value="1"]').click()
    assert page.each("#map path.close, .caution") == []


def test_on_a_phone_a_near_miss_picks_the_site_and_the_answer_comes_into_sight(page):
    with page.on_a_phone():
        page.open(ring())
        page.browser.execute_script("document.getElementById('map').scrollIntoView(false)")
        page.touch([page.centres("#map circle", "e.dataset.node")["A"] + 17])  # on L1
        assert (page.each("#panel h2"), page.marked("cut")) == (["A"], [])
        assert page.each("#panel h2", "e.getBoundingClientRect().bottom")[0] < 700


def test_on_a_phone_one_finger_scrolls_the_page_and_two_move_the_map(page):
    with page.on_a_phone():
        page.open(ring())
        page.browser.execute_script("document.getElementById('map').scrollIntoView()")
        (top,), before = page.each("html", "e.scrollTop"), page.each("#map circle", "e.outerHTML")
        page.touch(*([150 + 200j - step, 250 + 200j - step] for step in (0, 20j, 40j, 60j)))
        assert page.each("html", "e.scrollTop") == [top]
        moved = page.each("#map circle", "e.outerHTML")
        assert moved != before
        page.touch(*([200 + 300j - step] for step in (0, 40j, 80j, 120j)))
        assert page.each("html", "e.scrollTop")[0] > top
        assert page.each("#map circle", "e.outerHTML") == moved


def many_demands():
    """The ring with modes, and 70 more demands with long names."""
    design = lit()
    names = [f"Service of the eastern region {number}" for number in range(70)]
    demands = [*design.problem.demands, *(replace(design.problem.demands[1], id=n) for n in names)]
    paths = [*design.lightpaths, *(replace(design.lightpaths[2], demand=name) for name in names)]
    return designed(replace(design.problem, demands=demands, switches=()), paths)


def test_paper_gets_every_column_and_row_under_headings_on_each_sheet(page):
    page.open(many_demands(), cut_rate=400, repair_hours=24)
    first_row = page.each("#demands-table tbody tr:first-child td")
    headings = page.each("#demands-table th")
    sheets = page.printed_text().split("\f")
    table = "".join(sheets).partition("What each demand gets")[2].partition("Is it a good")[0]
    assert len(headings) >= 16
    assert set(" ".join([*headings, *first_row]).split()) <= set(table.split())
    assert "69" in table.split()
    with_rows = [sheet for sheet in sheets if re.search(r"region.* +A +B +dedicated", sheet)]
    assert len(with_rows) > 1
    assert all(re.search("Demand +Source +Target", sheet) for sheet in with_rows)


def test_paper_names_the_filter_and_the_chosen_cut(page):
    page.open(many_demands())
    page.click_link("L2")
    page.find("#demands-table input").send_keys("region 12")
    text = page.printed_text()
    assert "Cut of L2: B – C" in text
    assert "by “region 12”: 1 of 72 are shown" in text


def test_the_scale_bar_measures_the_map_on_paper(page):
    from matplotlib.image import imread

    page.open(ring())
    # Colours that nothing else has, so that the marks can be found on the sheet.
    page.browser.execute_script("""document.querySelector("style").append(
        "#map .scale path { stroke: #0f0 } #map .nodes circle { fill: #f0f; stroke: none }")""")
    picture = page.path.with_suffix(".png")
    picture.write_bytes(page.printed("pdftoppm", "-png", "-r", "150", "-l", "1", "-"))
    km = float(re.search(r"^ +(\d+) km$", page.printed_text(), re.MULTILINE)[1])
    pixels = imread(picture)[..., :3]
    bar, sites = ((abs(pixels - rgb).max(axis=2) < 0.2).nonzero() for rgb in ([0, 1, 0], [1, 0, 1]))
    rows = sites[0]
    height = rows[rows > rows.mean()].mean() - rows[rows < rows.mean()].mean()
    assert height / np.ptp(bar[1]) * km == pytest.approx(111.2, rel=0.03)  # one degree of latitude


def test_a_comparison_shows_both_designs_on_one_map(page):
    fibreopt.compare(ring(), ring("none"), report=page.path)
    page.browser.get(page.path.as_uri())
    assert page.each("#headlines b") == ["500", "240", "-260"]
    assert page.marked("removed") == ["L3", "L4"]
    assert page.each("#map .figure") == ["3→0", "3→0"]
    page.find("#table-1 tbody button").click()
    assert page.marked("removed") == ["L3"]


def test_an_audit_shows_its_faults_on_the_map(page):
    main(["audit", str(in_service_folder(page.path.parent)), "--report", str(page.path)])
    page.browser.get(page.path.as_uri())
    assert page.each("#headlines b") == ["3", "5", "0"]
    assert page.marked("weak") == ["BC", "CD", "DE"]
    page.find("#table-0 tbody tr:last-child button").click()
    assert page.marked("cut") == ["AB", "BC"]


def test_names_stay_text_in_a_comparison(page):
    fibreopt.compare(ring(), named(HOSTILE), report=page.path)
    page.browser.get(page.path.as_uri())
    page.find("#table-2 tbody button").click()
    assert page.browser.title == page.find("h1").text == f"From ring to {HOSTILE[0]}"
    assert page.each("script, img", "e.id") == ["data", ""]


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
