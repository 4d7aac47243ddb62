import pytest
from benchmarks_support import benchmark_module
from years_support import three_years

years = benchmark_module("years")


@pytest.mark.parametrize(
    ("body", "fault"),
    [
        ("return 181.25", None),
        ("return 100 * len(designs) * rate", "the referee's cost is 300"),
        ("raise ValueError('a lightpath moved')", "the referee says: a lightpath moved"),
    ],
)
def test_a_referee_must_accept_the_plan_and_agree_on_its_cost(tmp_path, body, fault):
    referee = tmp_path / "referee.py"
    referee.write_text(f"def present_cost(problems, designs, rate):\n    {body}\n")
    found = years.referee_fault(three_years(), referee)
    assert found is None if fault is None else found.startswith(fault)
