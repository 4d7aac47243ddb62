"""The conversions, on short files in each source's format and on the real ones at hand."""

import dataclasses
import gzip
import json
import subprocess

import pytest
from benchmarks_support import benchmark_module
from support import ROOT, shared_file

import fibreopt
from fibreopt.model.problem import problem_from_document

cases, conversions, sources = map(benchmark_module, ("cases", "conversions", "sources"))


@pytest.fixture
def file(tmp_path):
    def write(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def links_of(problem, *more):
    fields = ("source", "target", "duct_cost", "fibre_cost", *more)
    return [tuple(getattr(link, field) for field in fields) for link in problem.links]


def demands_of(problem, field="lightpaths"):
    return [(each.source, each.target, getattr(each, field)) for each in problem.demands]


def test_every_outside_file_has_a_recipe_a_source_and_a_fingerprint():
    recipes = dict(sources.recipes())
    assert recipes.keys() == sources.fingerprints().keys()
    assert {case.lacks for case in cases.load_cases(["*"])} - {None} <= recipes.keys()
    assert {each.clone for each in recipes.values()} == {r.split("/")[1] for r in sources.COMMITS}


def test_the_fingerprints_are_those_of_the_files_that_the_references_belong_to():
    for name, expected in sources.fingerprints().items():
        file = shared_file("benchmark") / name
        if file.exists() and file.stat().st_size < 100_000:
            data = file.read_bytes()
            content = problem_from_document(json.loads(data)) if file.suffix == ".json" else data
            assert sources.fingerprint(content) == expected, name


def test_a_fingerprint_ignores_order_and_labels_but_no_price():
    problem = fibreopt.example()
    first, *rest = problem.links
    turned = dataclasses.replace(first, id="other", source=first.target, target=first.source)
    dearer = dataclasses.replace(first, duct_cost=first.duct_cost + 0.01)
    same, other = (dataclasses.replace(problem, links=[*rest, link]) for link in (turned, dearer))
    assert sources.fingerprint(same) == sources.fingerprint(problem) != sources.fingerprint(other)


@pytest.mark.parametrize(
    ("name", "clone", "samples"),
    [
        ("networks/conus-modes", "oopt-gnpy", {"gnpy/CORONET_CONUS_Topology.json": ""}),
        ("published/capacity/germany50-UUM", "sndlib", {"sndlib/germany50.txt": ""}),
        (
            "networks/astana-apart",
            "FiberOpticRouting",
            {
                "gis/astana-roads.geojson": "roads.geojson",
                "gis/astana-closures.geojson": "muftas.geojson",
            },
        ),
    ],
)
def test_a_real_source_gives_the_links_of_the_references(tmp_path, name, clone, samples):
    history = ["git", "-C", ROOT, "cat-file", "-e", conversions.MAP_READER]
    if "apart" in name and subprocess.run(history, capture_output=True).returncode:
        pytest.skip("needs the repository's history")
    (tmp_path / clone).mkdir()
    for sample, renamed in samples.items():
        original = shared_file(f"samples/{sample}")
        (tmp_path / clone / (renamed or original.name)).write_bytes(original.read_bytes())
    assert sources.main([str(tmp_path), str(tmp_path / "data"), "--only", f"{name}.json"]) == 0
    made = fibreopt.read(tmp_path / "data" / f"{name}.json")
    assert made.links == fibreopt.read(shared_file(f"benchmark/{name}.json")).links


def test_a_file_that_differs_or_is_missing_is_named_and_not_written(tmp_path, file, capsys):
    file("tsplib/berlin52.tsp", "1 0 0\n2 3 4\n")
    assert sources.main([str(tmp_path), str(tmp_path / "data"), "--only", "*.[st][ts]p"]) == 1
    said = capsys.readouterr().err
    assert "berlin52.tsp: not the case that the references belong to" in said
    assert "tsplib holds no kroA100.tsp" in said
    assert "warflash/scip-jack-rs at 6006df5" in said
    assert not (tmp_path / "data").exists()


def test_streets_lose_zones_and_stray_parts_and_count_both_ways_once(file, monkeypatch):
    arcs = [(1, 2, 0), (2, 3, 120), (3, 2, 100), (3, 4, 0), (5, 6, 70)]
    rows = "".join(f" \t{a} \t{b} \t900.0 \t{metres}.00 \t1.0 \t; \n" for a, b, metres in arcs)
    net = file("net.tntp", f"<NUMBER OF ZONES> 1\n~ \tinit_node\tterm_node\n{rows}")
    places = file("node.tntp", "Node X Y ;\n" + "".join(f"{n} {n}.5 7 ;\n" for n in range(1, 7)))
    traffic = [{"id": "D1", "source": "2", "target": "4", "lightpaths": "3"}]
    monkeypatch.setattr(conversions, "traffic_of", lambda name: traffic)
    made = conversions.streets(net, places, name="", zones=1, km_per_unit=0.001, in_degrees=False)
    assert links_of(made) == [("2", "3", 5000, 100), ("3", "4", 50, 1)]
    assert [(node.id, node.x) for node in made.nodes] == [("2", 2.5), ("3", 3.5), ("4", 4.5)]


def test_fixed_charges_are_scaled_as_the_gams_file_says(file):
    text = """Set n / n1*n3 /;
Parameter fcost(m,n,s) /\n$ondelim\n n3 n1 a1 23\n n1 n2 a1 -1\n$offdelim\n/;
Parameter vcost(m,n,s) /\n$ondelim\n n3 n1 a1 8\n n1 n2 a1 9\n$offdelim\n/;
Parameter demand(n) /\n n1 4\n n2 1\n n3 -5\n/;
fcost(m,n,s) = 10 * fcost(m,n,s);"""
    made = conversions.fixed_charge(file("a.inc", text))
    assert links_of(made) == [("n3", "n1", 230, 8), ("n1", "n2", 0, 0)]
    assert demands_of(made) == [("n3", "n1", 4), ("n3", "n2", 1)]


def test_set_c_gives_arcs_that_fill_up(file):
    made = conversions.set_c(file("c.dow", "MULTIGEN.DAT:\n 2 1 1\n 2 1 7 50 300 1 1\n 2 1 40\n"))
    assert links_of(made, "max_fibres") == [("2", "1", 300, 7, 50)]
    assert (demands_of(made), made.directed) == ([("2", "1", 40)], True)


def test_a_single_explicit_module_is_a_duct_that_fills_up(file):
    text = """?SNDlib native format; type: network; version: 1.0
NODES (\n A ( 1 2 )\n B ( 3 4 )\n)
LINKS (\n L ( A B ) 0.00 0.00 0.00 5.00 ( 20.00 99.50 )\n)
DEMANDS (\n D ( B A ) 1 7.00 UNLIMITED\n)"""
    made = conversions.sndlib(file("a.txt", text), model="U-U-E")
    assert links_of(made, "max_fibres", "cables") == [("A", "B", 99.5, 0, 20, ())]


def test_an_ndp_model_gives_its_modules_and_demands(tmp_path):
    model = """NAME ndp\nROWS\n N OBJ\n E node_0_1_0\n E node_1_1_0\n L capa_0_1\n L facility_0_1
COLUMNS\n f_1_0_1_0 node_0_1_0 1 node_1_1_0 -1\n f_1_0_1_0 capa_0_1 1
 y_0_1_0 OBJ 900 facility_0_1 -130\n y_0_1_1 OBJ 500 facility_0_1 -50
 flow_0_1 OBJ 4 capa_0_1 -1\n flow_0_1 facility_0_1 1
RHS\n RHS node_0_1_0 -60 node_1_1_0 60\nENDATA\n"""
    (tmp_path / "a.mps.gz").write_bytes(gzip.compress(model.encode()))
    made = conversions.modular(tmp_path / "a.mps.gz")
    assert (links_of(made), demands_of(made)) == ([("0", "1", 0, 4)], [("1", "0", 60)])
    assert [(each.fibres, each.cost) for each in made.links[0].cables] == [(130, 900), (50, 500)]


def test_a_reach_becomes_a_latency(file):
    links = file("Link.csv", "Index;Origin;Destination;length;slices;cost\n1;1;2;280;30;1\n")
    demands = file("demands.csv", "index;origin;destination;slots;max_length;\n1;2;1;6;600;\n")
    (demand,) = conversions.flexoptim(links, demands, slots=30).demands
    assert (demand.source, demand.slots, demand.max_latency_ms) == ("2", 6, 2.94)


def test_euro28_takes_the_densest_modulation_that_reaches(file):
    net = file("a.net", "3\n4\n0\t600\t0\n600\t0\t700\n0\t700\t0\n")
    made = conversions.euro28(net, file("01.dem", "2\n0 1 425\n0 2 426\n"), fibres=2)
    # 400 Gbit/s take two transceivers of 200 over 600 km, and 450 take five of 100 over 1,300 km.
    assert demands_of(made, "slots") == [("0", "1", 7), ("0", "2", 16)]
    assert (made.wavelengths, made.links[0].installed_fibres) == (800, 2)
