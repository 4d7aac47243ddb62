"""Widths, numbered fibres and whole clients, in the files and the verifier."""

import json
import pickle
from dataclasses import replace

import pytest
from support import network, referee_cost

from fibreopt import Backup, Demand, InputError, Lightpath, Mode, VerificationError, verify
from fibreopt.model.design import design_from_document, design_to_document, make_design
from fibreopt.model.problem import Client, frequency_thz, version_of
from fibreopt.model.reduction import contract_lightpaths, expand_lightpaths, reduce_network

KM = {"length_km": 10}
MODES = [Mode("400", 400, 99, 10, slots=2), Mode("600", 600, 99, 12, slots=3)]


def on_one_link(*blocks):
    """A design of (first slot, width, fibre) blocks on a band of 6."""
    problem = network([("AB", 0, 1)], [("AB", 1, {"slots": width}) for _, width, _ in blocks], 6)
    paths = [
        Lightpath(f"D{number}", ["L1"], first, fibres=[fibre])
        for number, (first, _, fibre) in enumerate(blocks, 1)
    ]
    return make_design(problem, paths)


def with_clients(*loads, existing=()):
    """3 × 400 and 2 × 100, on lightpaths of these (mode, clients)."""
    clients = [Client(400, 3), Client(100, 2, id="voice")]
    paths = [
        Lightpath("D1", ["L1"], 3 * at, mode=mode, clients=carried)
        for at, (mode, carried) in enumerate(loads)
    ]
    problem = network(
        [("AB", 0, 1, KM | {"installed_fibres": 1})],
        [("AB", None, {"clients": clients})],
        12,
        modes=MODES,
        existing_lightpaths=[
            replace(path, clients=kept) for path, kept in zip(paths, existing, strict=False)
        ],
    )
    return make_design(problem, paths)


def test_a_link_has_fibres_up_to_the_highest_number_taken():
    assert on_one_link((0, 3, 0), (3, 3, 0)).fibres == {"L1": 1}
    design = on_one_link((0, 3, 0), (3, 3, 2))
    assert design.fibres == {"L1": 3}
    verify(design)
    with pytest.raises(VerificationError, match="takes fibre 2"):
        verify(replace(design, fibres={"L1": 2}, cost=2))


@pytest.mark.parametrize(
    ("blocks", "fault"),
    [
        ([(0, 3, 0), (2, 3, 0)], "slot 2 of fibre 0 on link L1, as does lightpath 1"),
        ([(4, 3, 0)], "between 0 and 3, as its 3 slots"),
        ([(0, 3, -1)], "numbered from 0"),
    ],
)
def test_a_block_needs_slots_of_its_own_within_the_band(blocks, fault):
    with pytest.raises(VerificationError, match=fault):
        on_one_link(*blocks)


@pytest.mark.parametrize("numbers", [(0, 0), (0, 1)])
def test_shared_backups_may_need_a_fibre_more_than_any_slot_does(numbers):
    """Beside blocks on 0–1 and 4–5, one failure lights 0–5, and another 0–3 and 2–5."""
    unprotected = {"slots": 2, "protected": False}
    demands = [("AB", 2, unprotected), ("AB", 1, {"slots": 6}), ("AB", 2, {"slots": 4})]
    problem = network([("AB", 0, 1), ("AB", 0, 0), ("AB", 0, 0)], demands, 6, protection="shared")
    paths = [
        Lightpath("D1", ["L1"], 0, fibres=numbers[:1]),
        Lightpath("D1", ["L1"], 4, fibres=numbers[1:]),
        Lightpath("D2", ["L2"], 0, Backup(["L1"], 0)),
        Lightpath("D3", ["L3"], 0, Backup(["L1"], 0)),
        Lightpath("D3", ["L3"], 0, Backup(["L1"], 2), fibres=[1]),
    ]
    design = make_design(problem, paths)
    assert design.fibres["L1"] == 3
    verify(design)
    with pytest.raises(VerificationError, match="cannot each lie whole"):
        verify(replace(design, fibres={**design.fibres, "L1": 2}, cost=2))
    assert referee_cost(design) == 3


@pytest.mark.parametrize(
    ("loads", "fault"),
    [
        ([("600", [400, 400]), ("600", [400, 100, 100])], "add up to 800"),
        ([("600", [400, 100]), ("600", [400, 100])], "3 clients of 400 Gbit/s, but .* carry 2"),
        ([("400", [400])] * 3 + [("400", [200])], "2 clients of 100"),
    ],
)
def test_every_client_lies_whole_on_a_lightpath_with_room(loads, fault):
    with pytest.raises(VerificationError, match=fault):
        verify(with_clients(*loads))


def test_a_lightpath_in_service_keeps_its_clients_and_may_take_more():
    loads = ("600", [400, 100, 100]), ("400", [400]), ("400", [400])
    design = with_clients(*loads, existing=[[400]])
    verify(design)
    assert design.cost == 2 * 2 * 10
    with pytest.raises(VerificationError, match="lost a client of 100"):
        verify(with_clients(*loads, existing=[[400], [100]]))


def test_widths_and_clients_survive_a_file_and_a_pickle():
    loads = ("600", [400, 100, 100]), ("400", [400]), ("400", [400])
    for design in with_clients(*loads, existing=[[400]]), on_one_link((0, 3, 0), (2, 3, 1)):
        assert version_of(design.problem) == 3
        assert design_from_document(json.loads(json.dumps(design_to_document(design)))) == design
        assert pickle.loads(pickle.dumps(design)) == design


@pytest.mark.parametrize(
    ("demand", "modes", "fault"),
    [
        (("AB", 1, {"slots": 7}), [], "takes 7 slots, but a fibre has 6"),
        (("AB", 1, {"slots": 2}), MODES, "with modes"),
        (("AB", None, {"clients": [Client(800, 1)]}), MODES, "800 Gbit/s, which cannot be split"),
        (("AB", None, {"clients": [Client(100, 1)]}), [], "need modes"),
        (("AB", 1, {"clients": [Client(100, 1)]}), MODES, "take the place of"),
    ],
)
def test_widths_and_clients_that_nothing_can_carry_are_refused(demand, modes, fault):
    with pytest.raises(InputError, match=fault):
        network([("AB", 0, 1, KM)], [demand], 6, modes=modes)


def test_a_chain_is_merged_only_where_fibres_in_service_keep_their_numbers():
    links = [(ends, 0, 1, {"installed_fibres": 2}) for ends in ("AB", "BC", "CD")]
    path = Lightpath("D1", ["L1", "L2", "L3"], 0, fibres=[1, 1, 0])
    problem = network(links, [], 6)
    problem = replace(problem, demands=[Demand("D1", "A", "D", 1, slots=2)])
    reduced = reduce_network(replace(problem, existing_lightpaths=[path]))
    (short,) = contract_lightpaths(reduced, [path])
    assert short.fibres == (1, 0)
    assert expand_lightpaths(reduced, [short]) == [path]


def test_a_block_is_centred_between_its_first_slot_and_its_last():
    problem = network([("AB", 0, 1)], [("AB", 1, {"slots": 4})], 8, channel_ghz=12.5)
    assert frequency_thz(problem, 2, 4) == pytest.approx(191.35 + 3.5 * 0.0125)
