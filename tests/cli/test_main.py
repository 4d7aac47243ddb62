import os
import re
import subprocess
import sys

import pytest
from support import network

import fibreopt
from fibreopt.cli import main
from fibreopt.cli.main import COMMANDS

FIBREOPT = [sys.executable, "-m", "fibreopt"]
QUICKLY = ["--method", "sal", "--iterations", "10"]


@pytest.fixture(autouse=True)
def bridge(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    network([("ÅØ", 10, 1)], [("ÅØ", 1)], name="Sønderborg").save("bridge.json")


def test_the_version_is_the_packages(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"fibreopt {fibreopt.__version__}\n"


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command, capsys):
    assert main([command, "--help"]) == 0
    assert f"usage: fibreopt {command}" in capsys.readouterr().out


@pytest.mark.parametrize("command", ["solve", "plan", "bound", "wavelengths", "convert", "audit"])
def test_a_long_help_has_one_line_of_usage_and_then_the_usual_flags(command, capsys):
    main([command, "--help"])
    text = capsys.readouterr().out
    assert text.splitlines()[1] == ""
    flags = re.findall(r"^  (-[\w-]+)", text, re.MULTILINE)
    assert len(flags) == len(set(flags))
    assert 0 < flags.index("-h") <= 10 < flags.index("--snap-m")


def test_help_imports_nothing_heavy():
    script = "import sys, fibreopt.cli as cli; cli.main(['--help']); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "fibreopt.cli.batch" in loaded
    assert not loaded & {"numpy", "networkx", "matplotlib", "mip", "joblib", "tqdm", "openpyxl"}


@pytest.mark.parametrize(
    "words", ["", "dance", "solve", "solve bridge.json --time 1", "solve x --seed many"]
)
def test_wrong_usage_is_status_2(words, capsys):
    assert main(words.split()) == 2
    out, err = capsys.readouterr()
    assert (out, err[:6]) == ("", "usage:")


def test_an_ascii_console_gets_every_name_spelt_out():
    def run(*flags):
        command = [*FIBREOPT, "solve", "bridge.json", *QUICKLY, *flags]
        environment = os.environ | {"PYTHONIOENCODING": "ascii"}
        return subprocess.run(command, env=environment, capture_output=True)

    assert run().stdout.startswith(rb"S\xf8nderborg")
    assert rb"(\xc5-\xd8)" in run("--protection", "shared").stderr


@pytest.mark.parametrize(("flags", "status"), [([], 0), (["--protection", "shared"], 1)])
def test_a_closed_pipe_costs_neither_the_design_nor_the_status(flags, status):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*FIBREOPT, "solve", "bridge.json", *QUICKLY, "-o", "design.json", *flags]
    assert subprocess.run(command, stdout=writer, stderr=writer).returncode == status
    os.close(writer)
    assert os.path.exists("design.json") == (status == 0)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_results_that_cannot_be_written_are_an_error():
    with open("/dev/full", "w") as full:
        ended = subprocess.run([*FIBREOPT, "--version"], stdout=full, stderr=subprocess.PIPE)
    assert ended.returncode == 2
    assert ended.stderr.startswith(b"fibreopt: cannot write to standard output")


@pytest.mark.parametrize("name", ["denmark.json", "denmark.xlsx"])
def test_the_example_is_written_in_the_format_of_its_name(name):
    assert main(["example", "-o", name]) == 0
    assert fibreopt.read(name) == fibreopt.example()
