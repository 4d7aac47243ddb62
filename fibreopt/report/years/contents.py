"""What a plan's page and workbook both draw on."""

from fibreopt.model.yearly_plan import YearlyPlan
from fibreopt.report.reviews.review import sketch
from fibreopt.report.years import tables


class PlanContents:
    """On a street map, the links in a row whose fibres come in the same years are one trench.

    Attributes
    ----------
    sketch : Sketch
    fibres : dict
        For each link or trench in use, its fibres before the plan and then in each year.
    tables : dict of name to Table
    """

    def __init__(self, plan: YearlyPlan) -> None:
        problem, fibres = plan.designs[0].problem, tables.fibres_by_year(plan)
        self.sketch = sketch(problem, problem.nodes, problem.links, problem.demands, fibres)
        trenches = self.sketch.trenches
        trench_of = trenches.trench_of_links()
        self.fibres = {trench_of.get(link, link): counts for link, counts in fibres.items()}
        links = tables.links_table(plan.labels, trenches.design.problem.links, self.fibres)
        if trenches.parts is not None:
            links = links._replace(columns=("trench", *links.columns[1:]))
        self.tables = {
            "Spending": tables.spending_table(plan),
            "Orders": tables.orders_table(plan),
            "Site equipment": tables.site_orders_table(plan),
            "Fibres": links,
        }
