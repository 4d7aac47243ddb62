"""What the reports say of a flexible grid and of clients."""

import json
from dataclasses import replace

import openpyxl
from report_support import flexible

import fibreopt
from fibreopt.model.legs import Legs
from fibreopt.report.exports.gnpy import write_gnpy
from fibreopt.report.services import lightpaths_table
from fibreopt.report.summary import summary_text


def test_each_lightpath_has_its_place_on_the_itu_grid_its_fibres_and_its_clients():
    design = flexible()
    table = lightpaths_table(Legs(design.problem, design.lightpaths))
    first, second = (dict(zip(table.columns, row, strict=True)) for row in table.rows)
    # Slots 0 to 5 are centred on 191.35 + 2.5 × 0.0125 THz, which is 193.1 − 275 × 0.00625.
    assert (first["frequency_thz"], first["width_ghz"]) == (191.38125, 75)
    assert (first["itu_n"], first["itu_m"]) == (-275, 6)
    assert (second["route_fibres"], second["backup_fibres"]) == ("2", None)
    assert first["clients"] == "1 × 400G (video)"
    assert second["clients"] == "1 × 400G (backup), 2 × 100G"


def test_the_workbook_speaks_of_slots_and_names_each_demands_clients(tmp_path):
    fibreopt.write_report(flexible(), tmp_path / "design.xlsx")
    book = openpyxl.load_workbook(tmp_path / "design.xlsx")
    assert {"First slot", "ITU m", "Backup ITU n"} <= set(next(book["Lightpaths"].values))
    assert "Free slots" in next(book["Links"].values)
    assert "1 × 400G (video), 1 × 400G (backup), 2 × 100G" in [*book["Demands"].values][1]


def test_the_summary_gives_the_edges_of_the_spectrum_in_use_and_the_clients():
    summary = summary_text(flexible())
    assert "384 slots per fibre" in summary
    assert "191.34375 to 191.59375 THz, in channels of 75 to 100 GHz" in summary
    assert "2 × 400G, 2 × 100G" in summary


def test_each_request_to_gnpy_has_its_own_width_and_too_wide_a_band_is_warned_of(tmp_path, caplog):
    design = flexible()
    requests = json.loads(write_gnpy(design, tmp_path)[1].read_bytes())["path-request"]
    widths = [request["path-constraints"]["te-bandwidth"]["spacing"] for request in requests]
    assert widths == [75e9, 100e9] * 2
    assert not caplog.text
    high = [replace(design.lightpaths[0], wavelength=378), design.lightpaths[1]]
    write_gnpy(replace(design, lightpaths=high), tmp_path)
    assert "196.10625 THz" in caplog.text
