"""A study's two tables: a row per run, and a row per setting."""

import statistics
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fibreopt.batch.plans import PLAN_DEFAULTS
from fibreopt.batch.store import Store
from fibreopt.batch.study import Cell, StudyRun
from fibreopt.batch.task import Record
from fibreopt.model.design import meets_bound
from fibreopt.report.spreadsheets import csv_file
from fibreopt.report.tables import Table

Row = dict[str, Any]

_PENDING = Record(status="pending", version=None)


@dataclass(frozen=True)
class Setting:
    """The runs that differ only in their seed."""

    values: dict[str, Cell]
    records: list[Record]
    peers: list[Record]  # of every setting with the same problem and prices

    @property
    def costs(self) -> list[float]:
        return [record.cost for record in self.records if record.cost is not None]


def group_by_setting(runs: Sequence[StudyRun], store: Store) -> list[Setting]:
    """The settings, with those of one problem side by side."""
    columns = [column for column in _setting_columns(runs) if column != "seed"]
    peers: dict[tuple[object, ...], list[Record]] = defaultdict(list)
    settings: dict[tuple[Cell, ...], Setting] = {}
    for run in runs:
        values = {column: run.settings.get(column) for column in columns}
        rivals = peers[
            run.scenario.digest, *map(values.get, ("keep", "cost", "rule", *PLAN_DEFAULTS))
        ]
        setting = settings.setdefault(tuple(values.values()), Setting(values, [], rivals))
        setting.records.append(store.records.get(run.key, _PENDING))
        rivals.append(setting.records[-1])
    order = {id(rivals): position for position, rivals in enumerate(peers.values())}
    return sorted(settings.values(), key=lambda setting: order[id(setting.peers)])


def write_tables(runs: Sequence[StudyRun], store: Store) -> tuple[list[Row], list[Row]]:
    """Write results.csv and summary.csv, and return their rows."""
    columns = _setting_columns(runs)
    results = [_run_row(run, columns, store) for run in runs]
    summary = [_setting_row(setting) for setting in group_by_setting(runs, store)]
    for name, rows in ("results.csv", results), ("summary.csv", summary):
        table = Table(list(rows[0]), [tuple(row.values()) for row in rows])
        store.replace_view(name, csv_file(table))
    return results, summary


def varying(rows: Sequence[Mapping[str, Any]], columns: Sequence[str]) -> list[str]:
    """The columns that tell the rows apart."""
    return [column for column in columns if len({row[column] for row in rows}) > 1]


def _setting_columns(runs: Sequence[StudyRun]) -> list[str]:
    columns = dict.fromkeys(column for run in runs for column in run.settings if column != "seed")
    return [*columns, "seed"]


def _run_row(run: StudyRun, columns: Sequence[str], store: Store) -> Row:
    record = store.records.get(run.key, _PENDING)
    file = store.files.get(run.key)
    return {
        **{_heading(column): run.settings.get(column) for column in columns},
        "status": record.status,
        "cost": record.cost,
        "lower_bound": record.lower_bound,
        "gap": _gap(record.cost, record.lower_bound),
        "seconds": record.seconds,
        "iterations_done": record.iterations,
        "stopped": record.stopped,
        "version": record.version,
        "file": file and file.as_posix(),
        "message": record.message,
    }


def _setting_row(setting: Setting) -> Row:
    costs = setting.costs
    mean = statistics.fmean(costs) if costs else None
    bounds = [peer.lower_bound for peer in setting.peers if peer.lower_bound is not None]
    cheapest = min((peer.cost for peer in setting.peers if peer.cost is not None), default=None)
    times = [record.seconds for record in setting.records if record.seconds is not None]
    return {
        **{_heading(column): value for column, value in setting.values.items()},
        "runs": len(setting.records),
        "designs": len(costs),
        "mean": mean,
        "std": statistics.stdev(costs) if len(costs) > 1 else None,
        "best": min(costs, default=None),
        "lower_bound": max(bounds, default=None),
        "gap": _gap(mean, max(bounds, default=None)),
        "gap_to_best": _gap(mean, cheapest),
        "mean_seconds": statistics.fmean(times) if times else None,
    }


def _heading(column: str) -> str:
    return "cost_model" if column == "cost" else column  # `cost` is the design's


def _gap(cost: float | None, floor: float | None) -> float | None:
    if cost is None or floor is None:
        return None
    return 0.0 if meets_bound(cost, floor) else 1 - max(floor, 0) / cost
