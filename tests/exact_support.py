"""For the exact methods' tests, chiefly tasks that misbehave in the child as solvers do."""

import contextlib
import os
import signal
import time

from fibreopt import InfeasibleError
from fibreopt.exact.bounds import strong
from fibreopt.exact.bounds.quick import bound_for_run
from fibreopt.exact.bounds.relaxation.driver import BoundNews
from fibreopt.exact.child import in_child, receive
from fibreopt.exact.ilp.branching import SolverNews


def quick_bound(*arguments):
    return bound_for_run(*arguments).lower_bound


def reference_highs():
    """HiGHS fixes its number of threads at its first run in a process, and the bound needs one."""
    import highspy  # not at the top, since the ILP's child imports this module too

    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    return highs


def replace_task(monkeypatch, module, name):
    """Make `module` run one of the tasks below, with the real task's arguments."""

    def instead(_, *arguments, seconds):
        return in_child(f"exact_support:{name}", *arguments, seconds=seconds)

    monkeypatch.setattr(module, "in_child", instead)


def replace_bound_task(monkeypatch, name):
    monkeypatch.setattr(strong, "TASK", f"exact_support:{name}")


def collect(name, *arguments, seconds=60):
    with in_child(f"exact_support:{name}", *arguments, seconds=seconds) as reports:
        return [report for report in reports if report is not None]


def is_running(pid):
    with contextlib.suppress(FileNotFoundError, ProcessLookupError), open(f"/proc/{pid}/stat") as f:
        return f.read().rpartition(") ")[2][0] != "Z"
    return False


def chatter(word, report):
    print("noise", flush=True)
    os.write(1, b"noise from C\n")
    report(word)
    report(word * 2)


def crash(*arguments):
    os.write(2, b"out of its depth\n")
    os._exit(3)


def bound_then_crash(*arguments):
    arguments[-1](BoundNews(347.5))
    crash()


def run_illegal_instruction(*arguments):
    os.kill(os.getpid(), signal.SIGILL)


def tell_whether_input_is_the_null_device(report):
    report(os.path.samestat(os.fstat(0), os.stat(os.devnull)))


def repeat_message(report):
    report(receive(wait=True))


def hang(*arguments):
    time.sleep(600)


def tell_pid_and_hang(report):
    report(os.getpid())
    hang()


def prove_infeasible(report):
    raise InfeasibleError("link L1 is full")


def divide_by_zero(report):
    report(1 / 0)


def overstate_bound(*arguments):
    arguments[-1](SolverNews("bound", 1e9))
    arguments[-1](SolverNews("status", "optimal"))


def lose_a_lightpath(problem, routes, epsilon, start, settings, report):
    report(SolverNews("solution", start[1:]))
