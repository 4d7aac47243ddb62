"""The page and the workbook of a plan."""

from dataclasses import replace

import openpyxl
import pytest
from report_support import open_browser, streets
from years_support import rented_line, three_years

import fibreopt

NAME = "=</script><b>$x"


def sheets_of(plan, tmp_path):
    (path,) = fibreopt.write_report(plan, tmp_path / "plan.xlsx")
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def test_the_workbook_has_each_years_spending_orders_and_next_fibres(tmp_path):
    sheets = sheets_of(three_years(name=NAME), tmp_path)
    assert ("Network", NAME) in sheets["Summary"]
    assert [row[:5] for row in sheets["Spending"][1:]] == [
        ("2030", 110, 5, 115, 115),
        ("2031", 110, 10, 120, 60),
        ("2032", 10, 15, 25, 6.25),
    ]
    for year, once in ("2030", 110), ("2031", 110), ("2032", 10):
        orders = [row[-2:] for row in sheets["Orders"] if row[0] == year]
        assert [sum(filter(None, column)) for column in zip(*orders, strict=True)] == [once, 5]
    assert [row[4:] for row in sheets["Fibres"][1:]] == [
        ("2030", "2032", 1, 1, 2),
        ("2031", "not in this plan", 0, 1, 1),
    ]


def test_the_workbook_tells_traffic_from_the_capacity_that_carries_it(tmp_path):
    demands, modes = (
        [fibreopt.Demand("D", "A", "B", None, gbps=50)],
        [fibreopt.Mode("m", 80, 99, 1)],
    )
    problem = replace(rented_line(), demands=demands, modes=modes)
    plan = fibreopt.plan(problem, years=2, growth=1, iterations=5).plan
    assert [row[5:7] for row in sheets_of(plan, tmp_path)["Spending"]] == [
        ("Traffic (Gbit/s)", "Capacity (Gbit/s)"),
        (50, 80),
        (100, 160),
    ]


def test_on_a_street_map_the_orders_add_up_and_fibres_go_by_the_trench(tmp_path):
    plan = fibreopt.plan(streets().problem, years=3, growth=2, iterations=20).plan
    sheets = sheets_of(plan, tmp_path)
    assert sheets["Fibres"][0][0] == "Trench"
    assert sum(row[-1] or 0 for row in sheets["Orders"][1:]) == pytest.approx(plan.present_cost)


def test_the_page_steps_through_the_years(tmp_path):
    (path,) = fibreopt.write_report(three_years(name=NAME), tmp_path / "plan.html")
    with open_browser() as browser:

        def each(selector, expression="e.textContent"):
            script = f"return [...document.querySelectorAll(arguments[0])].map(e => {expression})"
            return browser.execute_script(script, selector)

        browser.get(path.as_uri())
        assert each("h1") == [NAME]
        heights = each("#chart rect", "+e.getAttribute('height')")
        paid = [110, 5, 110, 10, 10, 15]
        assert [110 * height / heights[0] for height in heights] == pytest.approx(paid, abs=0.1)
        years = []
        for _ in range(3):
            marks = each("#map .marks path", "[e.dataset.link, e.getAttribute('class')]")
            years.append((marks, each("#orders-table tfoot .number")))
            browser.find_element("css selector", "[aria-label='Next year']").click()
        assert years == [
            ([["L1", "added"]], ["110", "5"]),
            ([["L2", "added"]], ["110", "5"]),
            ([["L1", "detour"]], ["10", "5"]),
        ]
        assert not browser.get_log("browser")

        # With modes, a column of capacity follows those that are added up.
        demands = [fibreopt.Demand("D", "A", "B", None, gbps=50)]
        problem = replace(rented_line(), demands=demands, modes=[fibreopt.Mode("m", 80, 99, 1)])
        result = fibreopt.plan(problem, years=2, growth=1, iterations=5)
        fibreopt.write_report(result, tmp_path / "lit.html")
        browser.get((tmp_path / "lit.html").as_uri())
        edges = dict(each("#spending-table th", "[e.textContent, e.offsetLeft]"))
        totals = each("#spending-table tfoot .number", "[e.dataset.heading, e.offsetLeft]")
        assert len(totals) == 4
        assert totals == [[heading, edges[heading]] for heading, _ in totals]
