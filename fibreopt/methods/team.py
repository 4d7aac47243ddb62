"""Running a stage's tasks on one core or on several.

The workers are threads: the compiled loop lets go of the GIL. They meet at the end of each stage,
and share nothing in between, so that seed, iterations and workers together fix the result.
"""

import copy
import math
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from fibreopt.search.budget import Budget
from fibreopt.search.run import Run, budget_of

Answer = TypeVar("Answer")
Task = Callable[[Run, int], Answer]  # given its own run and seed

POLL_SECONDS = 0.05


def is_repeatable(budget: Budget) -> bool:
    return budget.iterations is not None and not (budget.time_limit or budget.stall or budget.stop)


class Team:
    """The workers of one whole run."""

    def __init__(self, run: Run, workers: int, seed: int) -> None:
        self.run, self.workers, self.seed = run, workers, seed
        self._seeds = np.random.default_rng(seed)

    def perform(
        self, tasks: Sequence[Task[Answer]], stage: Run, *, reports_costs: bool = False
    ) -> list[Answer]:
        """Share what is left of a stage among the tasks, and return their answers in order.

        With `reports_costs`, what the tasks find counts as the progress of the whole run.
        """
        if not tasks:
            return []
        seconds = stage.seconds_left() / math.ceil(len(tasks) / self.workers)
        budgets = [
            budget_of(seconds, (stage.iterations_left() + place) / len(tasks))
            for place in range(len(tasks))
        ]
        seeds = self._seeds.integers(2**63, size=len(tasks)).tolist()
        if self.workers > 1:
            return self._perform_in_threads(tasks, budgets, seeds, stage, reports_costs)
        return [
            task(stage.stage(budget, reports_costs=reports_costs), seed)
            for task, budget, seed in zip(tasks, budgets, seeds, strict=True)
        ]

    def _perform_in_threads(
        self,
        tasks: Sequence[Task[Answer]],
        budgets: list[Budget],
        seeds: list[int],
        stage: Run,
        reports_costs: bool,
    ) -> list[Answer]:
        all_tasks = Run(Budget())  # stopping it stops every task
        runs: list[Run | None] = [None] * len(tasks)

        def work(place: int) -> Answer:
            run = runs[place] = Run(budgets[place], stops_with=all_tasks)
            run.target = self.run.target if reports_costs else -math.inf
            return tasks[place](run, seeds[place])

        def totals() -> tuple[int, float]:
            started = [run for run in runs if run is not None]
            costs = [run.best_cost for run in started if reports_costs]
            return sum(run.iterations for run in started), min(costs, default=math.inf)

        with ThreadPoolExecutor(self.workers) as pool:
            try:
                futures = [pool.submit(work, place) for place in range(len(tasks))]
                while (waited := wait(futures, POLL_SECONDS, FIRST_EXCEPTION)).not_done:
                    for future in waited.done:
                        future.result()
                    if self._must_stop(*totals()):
                        break
            finally:
                all_tasks.stopped = "rule"
        iterations, cost = totals()
        stage.count(iterations)
        stage.improve(cost)
        for run in filter(None, runs):
            stage.count_moves(run.outcome().moves)
        return [future.result() for future in futures]

    def _must_stop(self, iterations: int, cost: float) -> bool:
        """Report the threads' progress, and say whether the whole run is over."""
        run = self.run
        with_threads = copy.copy(run)
        with_threads.trace = []
        with_threads.count(iterations)
        with_threads.improve(cost)
        is_over = with_threads.is_over()
        # With a budget of iterations alone, when the threads got where must decide nothing.
        if not is_repeatable(run.budget):
            run.improve(cost, -iterations)
            run.stopped = with_threads.stopped
            return is_over
        return False
