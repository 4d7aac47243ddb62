"""A real process is stopped, or cannot write, and loses nothing."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from batch_support import wait_until
from support import four_node

import fibreopt

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")

# The command, except that it makes the file "ready" once it has something to lose, and runs the
# code `on_ready` then and `on_verify` whenever it begins to verify a design.
SCRIPT = """
import math, os, pathlib, shutil, signal, sys
import fibreopt, fibreopt.cli, fibreopt.methods.saving
fibreopt.methods.saving.FIRST_SAVE_SECONDS = {first_save}
ready = pathlib.Path("ready")

def announcing(function):
    def call(*arguments, callback=None, **options):
        def watch(progress):
            has_design = getattr(progress, "best_cost", math.inf) < math.inf and progress.iterations
            if (has_design or getattr(progress, "lower_bound", 0)) and not ready.exists():
                {on_ready}
                ready.touch()
            if callback:
                callback(progress)
        return function(*arguments, callback=watch, **options)
    return call

fibreopt.solve, fibreopt.bound = announcing(fibreopt.solve), announcing(fibreopt.bound)
real_verify, verified = fibreopt.verify, []

def verify(*arguments, **options):
    verified.append(None)
    {on_verify}
    return real_verify(*arguments, **options)

for name, module in list(sys.modules.items()):
    if name.startswith("fibreopt.") and vars(module).get("verify") is real_verify:
        module.verify = verify
sys.exit(fibreopt.cli.main())
"""
ENDLESS = "solve denmark.json --method sa --iterations 1000000000000"
BRIEF = "solve denmark.json --method sa --iterations 200"


@pytest.fixture(autouse=True)
def problem_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fibreopt.example().save("denmark.json")


@pytest.fixture
def launch():
    processes = []

    def start(words, *, first_save=1e9, on_ready="pass", on_verify="pass", ignored=(), **options):
        def set_up_signals():
            for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
                signal.signal(number, signal.SIG_IGN if number in ignored else signal.SIG_DFL)

        script = SCRIPT.format(first_save=first_save, on_ready=on_ready, on_verify=on_verify)
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
        command = [sys.executable, "-c", script, *words.split()]
        processes.append(subprocess.Popen(command, preexec_fn=set_up_signals, **options))
        return processes[-1]

    yield start
    for process in processes:
        with process:
            process.kill()


def stopped(process, number):
    wait_until(lambda: os.path.exists("ready") or process.poll() is not None)
    process.send_signal(number)
    return process.communicate(timeout=60)


def valid_design(path):
    design = fibreopt.read_design(path)
    assert fibreopt.verify(design) == ()
    return design


@pytest.mark.parametrize(
    ("name", "status", "flags"),
    [("SIGTERM", 143, "--workers 2"), ("SIGHUP", 129, ""), ("SIGINT", 130, "")],
)
def test_a_signal_is_acknowledged_and_the_design_saved_summarised_and_reported(
    launch, name, status, flags
):
    process = launch(f"{ENDLESS} {flags} -o d.json --report d.csv")
    out, err = stopped(process, getattr(signal, name))
    design = valid_design("d.json")
    assert (process.returncode, design.run["stopped"]) == (status, "interrupted")
    assert f"{design.cost:,.0f}" in out
    assert f"stopping on {name}" in err and "Traceback" not in err
    assert os.path.exists("d.csv")


def test_a_bound_that_is_terminated_gives_the_best_so_far(launch):
    fibreopt.generate(nodes=60, demands=300, wavelengths=8, seed=1).save("hard.json")
    process = launch("bound hard.json --protection shared --time-limit 600 --json")
    found = json.loads(stopped(process, signal.SIGTERM)[0])
    assert (process.returncode, found["stopped"]) == (143, "interrupted")
    assert found["lower_bound"] > 0


def test_closing_the_terminal_saves_the_design(launch):
    import termios

    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    process = launch(f"{ENDLESS} -o d.json", stdout=terminal, stderr=terminal)
    os.close(terminal)
    wait_until(lambda: os.path.exists("ready") or process.poll() is not None)
    os.close(screen)
    stopped(process, signal.SIGHUP)
    assert process.returncode == 129
    valid_design("d.json")


def test_under_nohup_a_hang_up_changes_nothing(launch):
    hang_up = "os.kill(os.getpid(), signal.SIGHUP)"
    process = launch(f"{BRIEF} -o d.json", on_ready=hang_up, ignored=[signal.SIGHUP])
    process.communicate(timeout=60)
    assert (process.returncode, valid_design("d.json").run["stopped"]) == (0, "iterations")


def test_more_ctrl_c_while_the_design_is_verified_does_not_lose_it(launch):
    process = launch(f"{ENDLESS} -o d.json", on_verify="os.kill(os.getpid(), signal.SIGINT)")
    err = stopped(process, signal.SIGINT)[1]
    assert process.returncode == 130
    assert err.index("stopping on SIGINT") < err.index("still stopping") < err.index("wrote d.json")
    valid_design("d.json")


@pytest.mark.parametrize("flags", ["--method sa --iterations 200", "--method ilp"])
def test_a_first_signal_that_comes_while_a_design_is_verified_does_not_lose_it(launch, flags):
    four_node().save("four.json")
    once = "len(verified) == 1 and os.kill(os.getpid(), signal.SIGTERM)"
    process = launch(f"solve four.json {flags} -o d.json", on_verify=once)
    process.communicate(timeout=60)
    assert process.returncode == 143
    valid_design("d.json")


@pytest.mark.parametrize("flags", ["--method sa", "--workers 2"])
def test_after_kill_9_the_search_goes_on_from_the_design_that_it_saved(launch, flags):
    process = launch(f"solve denmark.json {flags} --time-limit 600 -o d.json", first_save=0)
    wait_until(lambda: os.path.exists("d.json") or process.poll() is not None, 20)
    process.kill()
    assert process.wait() == -9
    saved = valid_design("d.json")
    assert fibreopt.solve(fibreopt.example(), start=saved, iterations=5).design.cost <= saved.cost


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1"])
def test_a_design_sent_to_standard_output_is_added_to_a_log(launch, name):
    Path("log").write_text("earlier lines\n")
    with open("log", "a") as log:
        assert launch(f"{BRIEF} -o {name}", first_save=0, stdout=log).wait(60) == 0
    text = Path("log").read_text("utf-8")
    assert text.startswith("earlier lines\n{")
    assert text.count('"fibreopt-design"') == 1
    assert "Cost" in text


def test_a_design_sent_to_standard_output_makes_a_file_of_its_own(launch):
    with open("d.json", "w") as file:
        process = launch(f"{BRIEF} -o /dev/stdout", stdout=file)
        assert "Cost" in process.communicate(timeout=60)[1]
    valid_design("d.json")


INTERRUPTED_IMPORT = """
import os, signal, sys, time

def interrupt():
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(5)

def as_import_error():
    try:
        interrupt()
    except KeyboardInterrupt:
        raise ImportError("could not load") from None

class InFinaliser:
    def __del__(self):
        interrupt()

class Finder:
    def find_spec(self, name, *_):
        if name == "{module}":
            sys.meta_path.remove(self)
            {action}()

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Finder())
from fibreopt.cli import main
sys.exit(main())
"""


@pytest.mark.parametrize(
    ("module", "action"),
    [("argparse", "interrupt"), ("numpy", "as_import_error"), ("numpy", "InFinaliser")],
)
def test_ctrl_c_while_modules_load_ends_the_command_without_a_traceback(module, action):
    command = [sys.executable, "-c", INTERRUPTED_IMPORT.format(module=module, action=action)]
    ended = subprocess.run([*command, *ENDLESS.split()], capture_output=True, timeout=60)
    assert ended.returncode == 130
    assert b"Traceback" not in ended.stderr


def test_a_pipe_gets_one_design_only(launch):
    process = launch(f"{BRIEF} -o /dev/stdout", first_save=0)
    assert process.communicate(timeout=60)[0].count('"fibreopt-design"') == 1


@pytest.mark.parametrize(
    ("flags", "survivor", "is_rescued"),
    [
        ("-o gone/d.json --report d.csv", "d.csv", True),
        ("-o d.json --report gone/d.csv", "d.json", False),
        ("--report gone/d.csv", "denmark.json", True),
    ],
)
def test_an_output_that_cannot_be_written_costs_nothing_else(launch, flags, survivor, is_rescued):
    os.mkdir("gone")
    process = launch(f"{BRIEF} {flags} --quiet", on_ready="shutil.rmtree('gone')")
    out, err = process.communicate(timeout=60)
    assert process.returncode == 2
    assert "cannot write gone/d." in err and os.path.exists(survivor)
    rescued = list(Path.cwd().glob("fibreopt-design-*.json"))
    assert [str(file) in err for file in rescued] == [True] * is_rescued
    assert f"{valid_design(rescued[0] if is_rescued else 'd.json').cost:,.0f}" in out


def test_a_save_that_fails_during_the_search_does_not_end_it(launch):
    os.mkdir("gone")
    vanish = "os.path.exists('gone') and shutil.rmtree('gone')"
    process = launch(f"{BRIEF} -o gone/d.json", first_save=0, on_verify=vanish)
    err = process.communicate(timeout=60)[1]
    assert process.returncode == 2 and "the search goes on" in err
    (rescued,) = Path.cwd().glob("fibreopt-design-*.json")
    assert valid_design(rescued).run["stopped"] == "iterations"


@pytest.mark.parametrize(
    "flags", ["--report net/links.csv", "-o net/links.csv", "--report net/x.csv"]
)
def test_a_folder_of_tables_is_never_written_over_or_added_to(launch, flags):
    os.mkdir("net")
    table = "source,target,duct_cost,fibre_cost\nA,B,10,1\n"
    Path("net/links.csv").write_text(table)
    process = launch(f"solve net --wavelengths 4 --uniform-demand 1 --iterations 9 {flags}")
    assert "cannot write net/" in process.communicate(timeout=60)[1]
    assert (process.returncode, os.listdir("net")) == (2, ["links.csv"])
    assert Path("net/links.csv").read_text() == table


def test_a_design_named_like_a_report_is_still_json_and_earns_a_warning(launch):
    process = launch(f"{BRIEF} -o design.xlsx --quiet")
    assert "use --report design.xlsx" in process.communicate(timeout=60)[1]
    assert process.returncode == 0
    valid_design("design.xlsx")


def test_the_library_installs_no_handler():
    numbers = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
    seen = {tuple(map(signal.getsignal, numbers))}
    fibreopt.solve(
        four_node(),
        iterations=9,
        callback=lambda _: seen.add(tuple(map(signal.getsignal, numbers))),
    )
    assert len(seen) == 1
