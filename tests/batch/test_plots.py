import itertools

import pytest
from batch_support import small_study

import fibreopt
from fibreopt.batch.plots import curve_of, figures_of
from fibreopt.batch.tables import Setting
from fibreopt.batch.task import Record


def run(cost=1.0, stopped="time"):
    trace = (0.01, 0, 9 * cost), (1.0, 40, cost)
    return Record(
        status="done", cost=cost, seconds=10.0, iterations=500_000_000, stopped=stopped, trace=trace
    )


def figures(runs=None, **moves_by_problem):
    settings = [
        Setting({"problem": problem, "moves": name}, runs or [run()], [])
        for problem, moves in moves_by_problem.items()
        for name in moves
    ]
    return dict(figures_of(settings))


def test_a_curve_starts_when_every_run_has_a_design_and_holds_each_last_cost():
    spent, mean, least, most = curve_of([[(1, 100), (3, 50)], [(2, 80), (8, 20)]])
    assert (spent[0], spent[-1]) == (2, 8)
    assert list(mean) == [90 if time < 3 else 65 if time < 8 else 35 for time in spent]
    assert list(least) == [80 if time < 3 else 50 if time < 8 else 20 for time in spent]
    assert list(most) == [100 if time < 3 else 80 if time < 8 else 50 for time in spent]


def test_each_budget_is_drawn_against_its_own_unit():
    settings = [
        Setting({"problem": "A", "moves": stopped}, [run(stopped=stopped)], [])
        for stopped in ("time", "iterations")
    ]
    axes = dict(figures_of(settings))["progress-1"].axes
    drawn = [(ax.get_xlabel(), ax.lines[0].get_xdata()[-1]) for ax in axes]
    assert drawn == [("Seconds", 10), ("Iterations", 500_000_000)]


def test_the_costs_show_the_mean_and_the_standard_deviation():
    (ax,) = figures([run(cost) for cost in (1, 4, 7)], A=["x"])["costs-1"].axes
    mean, _, (bars,) = ax.containers[0]
    assert list(mean.get_xdata()) == [4]
    assert bars.get_segments()[0][:, 0].tolist() == [4 - 3, 4 + 3]


@pytest.mark.parametrize("name", ["sa", "a move with a long name " * 4])
def test_no_labels_overprint_or_leave_the_page(name):
    runs = [run(cost, "iterations") for cost in (1_234_567_890.5, 1_234_567_899)]
    pages = figures(runs, **{problem: [f"{n} {name}" for n in range(10)] for problem in "ABC"})
    assert list(pages) == ["costs-1", "progress-1"]
    for figure in pages.values():
        figure.draw_without_rendering()
        texts = []
        for ax in figure.axes:
            texts += [ax.title, ax.xaxis.label, *filter(None, [ax.get_legend()])]
            for axis in ax.xaxis, ax.yaxis:
                low, high = sorted(axis.get_view_interval())
                ticks = zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=True)
                texts += [label for at, label in ticks if low <= at <= high]
        boxes = [text.get_window_extent() for text in texts]
        assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
        assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_a_curve_keeps_its_colour_where_a_panel_lacks_another():
    whole, lacking = figures(A=["x", "y", "z"], B=["x", "z"])["progress-1"].axes
    x, y, z = (line.get_color() for line in whole.lines)
    assert len({x, y, z}) == 3
    assert [line.get_color() for line in lacking.lines] == [x, z]


def test_each_plot_is_also_a_pdf_with_fonts_that_publishers_take(tmp_path):
    fibreopt.run_study(small_study(seed=[1, 2]), tmp_path, jobs=1)
    for kind in "costs", "progress":
        content = (tmp_path / "plots" / f"{kind}-1.pdf").read_bytes()
        assert content.startswith(b"%PDF") and b"/FontFile2" in content and b"/Type3" not in content
