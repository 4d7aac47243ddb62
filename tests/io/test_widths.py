"""Reading a flexible grid, and clients that stay whole."""

from dataclasses import replace

import pytest
from io_support import write
from support import network

import fibreopt
from fibreopt import Backup, Client, Lightpath, Mode, Problem
from fibreopt.io.formats.template import write_workbook

LINKS = "from,to,km\nA,B,100\nB,C,100\n"
MODES = "mode,Gbit/s,Spacing (GHz),reach km,price\n400G,400,70,500,15\n600G,600,100 GHz,600,19\n"
SERVICES = (
    "Circuit ID,from,to,rate,quantity\nvideo,A,B,400GE,3\nvoice,B,A,10GE,2\nweb,B,C,100GE,1\n"
)
PRICES = {"duct_cost_per_km": 1, "fibre_cost_per_km": 1}


@pytest.fixture
def modes(tmp_path):
    return write(tmp_path / "modes.csv", MODES)


def clients_of(problem):
    return [[(c.count, c.gbps, c.id) for c in demand.clients] for demand in problem.demands]


def test_a_band_gives_slots_and_rows_between_two_sites_share_lightpaths(read, modes):
    problem = read(LINKS, demands=SERVICES, modes=modes, band_ghz=4800, **PRICES)
    assert (problem.wavelengths, problem.channel_ghz) == (384, 12.5)
    assert [mode.slots for mode in problem.modes] == [6, 8]
    assert "70 to 75" in read.said
    assert clients_of(problem) == [[(3, 400, "video"), (2, 10, "voice")], [(1, 100, "web")]]


@pytest.mark.parametrize(
    "demands",
    [
        "from,to,400GE,100GE\nA,B,3,2\n",
        "from,to,traffic\nA,B,3 x 400GE\nA,B,2 x 100GE\n",
        "from,to,clients\nA,B,3 × 400; 2 × 100\n",
        "from,to,rate,count\nA,B,400G,3\nB,A,400G,2\nB,A,100G,2\n",
    ],
)
def test_counts_of_services_become_clients_however_they_are_written(read, modes, demands):
    problem = read(
        LINKS, demands=demands, modes=modes, wavelengths=40, whole_clients=True, **PRICES
    )
    assert clients_of(problem) == [[(3, 400, None), (2, 100, None)]]
    assert {mode.slots for mode in problem.modes} == {1}


def test_a_fixed_grid_adds_services_up_and_shows_no_frequencies_that_would_overlap(
    read, modes, tmp_path
):
    network([("AB", 1, 1, {"length_km": 9})], [], 96, channel_ghz=50).save(tmp_path / "net.json")
    demands = write(tmp_path / "demands.csv", "from,to,rate,quantity\nA,B,400GE,3\n")
    problem = read((tmp_path / "net.json").read_text(), demands=demands.read_text(), modes=modes)
    assert (problem.channel_ghz, problem.demands[0].gbps) == (None, 1200)
    for remark in "takes 100 GHz and a channel has 50", "--band-ghz", "--whole-clients":
        assert remark in read.said


def test_without_modes_the_demands_have_the_widths_and_do_not_merge_across_them(read):
    demands = "from,to,lightpaths,Width (GHz)\nA,B,2,50\nB,A,1,75\n"
    problem = read(LINKS, demands=demands, band_ghz=1000, **PRICES)
    assert [(demand.lightpaths, demand.slots) for demand in problem.demands] == [(2, 4), (1, 6)]


@pytest.mark.parametrize(
    ("catalogue", "cause"),
    [
        ("mode,Gbit/s,reach km,price\nM,400,500,1\n", "needs the width"),
        (MODES + "800G,800,,600,19\n", "the width is missing"),
        (MODES + "800G,800,wide,600,19\n", "must be a number"),
        ('{"Edfa": [], "Transceiver": []}', "no reach"),
    ],
)
def test_a_band_without_clear_widths_is_refused(read, tmp_path, catalogue, cause):
    modes = write(tmp_path / "modes.dat", catalogue)
    options = PRICES | {"band_ghz": 4800}
    assert cause in read.refusal(LINKS, demands=SERVICES, modes=modes, **options)


def test_modes_that_cannot_be_read_do_not_make_the_demands_need_widths(read, tmp_path):
    modes = write(tmp_path / "eqpt.json", '{"Transceiver": []}')
    with pytest.raises(fibreopt.InputError, match="no reach") as refusal:
        read(LINKS, demands=SERVICES, modes=modes, band_ghz=4800, **PRICES)
    assert "width_ghz" not in str(refusal.value)


def test_widths_clients_and_fibres_survive_a_workbook_a_graph_and_reading_options(tmp_path):
    plant = {"length_km": 9, "installed_fibres": 2}
    odd = [Client(2.5, 2, id="a; b_c"), Client(100, 0)]
    backup = Backup(["L2"], 0, fibres=[1])
    problem = network(
        [("AB", 1, 1, plant), ("AB", 1, 1, plant)],
        [("AB", None, {"clients": c}) for c in ([Client(400, 3, id="video")], odd, [])],
        24,
        protection="dedicated",
        modes=[Mode("M", 400, 99, 1, slots=6)],
        existing_lightpaths=[Lightpath("D2", ["L1"], 3, backup, mode="M", clients=[2.5, 2.5])],
    )
    write_workbook(problem, tmp_path / "book.xlsx")
    problem.save(tmp_path / "problem.json")
    assert fibreopt.read(tmp_path / "book.xlsx") == problem
    assert Problem.from_networkx(problem.to_networkx()) == problem
    wider = fibreopt.read(tmp_path / "problem.json", band_ghz=600)
    assert wider == replace(problem, wavelengths=48, channel_ghz=12.5)


def test_new_demands_for_a_problem_of_clients_stay_whole(read, modes, tmp_path):
    problem = read(LINKS, demands=SERVICES, modes=modes, band_ghz=4800, **PRICES)
    more = write(tmp_path / "more.csv", "id,from,to,rate,quantity\nvideo,A,B,400GE,5\n")
    assert clients_of(fibreopt.read(problem, demands=more)) == [[(5, 400, "video")]]
