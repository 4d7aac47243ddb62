import contextlib
import subprocess
import sys
import time

import pytest
from exact_support import collect, is_running
from support import ROOT

from fibreopt import InfeasibleError, SolverError
from fibreopt.exact.child import Child, in_child

needs_proc = pytest.mark.skipif(sys.platform != "linux", reason="looks in /proc")


def test_reports_arrive_in_order_and_what_the_solver_prints_does_not(capfd):
    assert collect("chatter", "ab") == ["ab", "abab"]
    assert capfd.readouterr() == ("", "")


def test_the_child_does_not_wait_on_its_standard_input():
    assert collect("tell_whether_input_is_the_null_device") == [True]


def test_a_message_reaches_a_running_task():
    with contextlib.closing(Child("exact_support:repeat_message")) as child:
        assert child.next_report() is None
        child.send(486)
        assert child.next_report(60) == 486


def test_a_crash_is_named_with_its_last_words():
    with pytest.raises(SolverError, match=r"crashed \(exit status 3\): out of its depth"):
        collect("crash")


def test_our_own_errors_pass_through_and_others_become_solver_errors():
    with pytest.raises(InfeasibleError, match="link L1 is full"):
        collect("prove_infeasible")
    with pytest.raises(SolverError, match="ZeroDivisionError"):
        collect("divide_by_zero")


def test_a_solver_that_overruns_is_timed_out():
    with pytest.raises(TimeoutError):
        collect("hang", seconds=0.2)


def test_a_missing_interpreter_is_a_solver_error(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    with pytest.raises(SolverError, match="could not be started"):
        collect("chatter", "a")


def test_a_module_in_the_working_folder_does_not_shadow_the_childs(monkeypatch, tmp_path):
    (tmp_path / "pickle.py").write_text("raise SystemExit(9)")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [entry for entry in sys.path if entry])
    assert collect("chatter", "a") == ["a", "aa"]


@needs_proc
def test_ctrl_c_ends_the_child():
    task = in_child("exact_support:tell_pid_and_hang", seconds=60)
    with pytest.raises(KeyboardInterrupt), task as reports:
        pid = next(filter(None, reports))
        assert is_running(pid)
        raise KeyboardInterrupt
    assert not is_running(pid)


@needs_proc
def test_the_child_of_a_killed_script_with_no_main_guard_ends_itself(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        f"import sys; sys.path.append({str(ROOT / 'tests')!r})\n"
        "from fibreopt.exact.child import in_child\n"
        "with in_child('exact_support:tell_pid_and_hang', seconds=60) as reports:\n"
        "    for pid in filter(None, reports):\n"
        "        print(pid, flush=True)\n"
    )
    with subprocess.Popen([sys.executable, script], stdout=subprocess.PIPE) as parent:
        pid = int(parent.stdout.readline())
        assert is_running(pid)
        parent.kill()
    for _ in range(300):
        if is_running(pid):
            time.sleep(0.1)
    assert not is_running(pid)
