"""The exceptions that fibreopt raises on purpose."""

from collections.abc import Collection, Sequence
from itertools import islice

MOST_FAULTS_LISTED = 25
MOST_LETTERS = 160  # of one item in a list


class FibreoptError(Exception):
    """The base of every exception below. Its message is written for the user."""


class InputError(FibreoptError, ValueError):
    """A file, a field or an argument is wrong."""


class TooLargeError(InputError):
    """The problem is past a limit of size."""


class NoDesignError(FibreoptError):
    """No design was found. Unless this is an `InfeasibleError`, one may still exist."""


class InfeasibleError(NoDesignError):
    """It is proven that no design exists."""


class VerificationError(FibreoptError):
    """A design breaks a rule of its problem, or misstates its cost."""


class ExtensionError(FibreoptError):
    """A user's move, solution, cost or rule breaks its contract."""


class SolverError(FibreoptError):
    """The ILP solver could not be loaded, crashed or gave an impossible answer."""


def listing(items: Collection[object], most: int = 4, separator: str = ", ") -> str:
    """The first few items for a message, as in "a, b and 3 more". Each is cut short if long."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return separator.join(str(item)[:MOST_LETTERS] for item in islice(items, most)) + more


def list_faults(faults: Sequence[str]) -> str:
    """Join faults into one message, a line each."""
    if len(faults) == 1:
        return faults[0]
    lines = [f"{len(faults)} faults:", *faults[:MOST_FAULTS_LISTED]]
    if len(faults) > MOST_FAULTS_LISTED:
        lines.append(f"and {len(faults) - MOST_FAULTS_LISTED} more")
    return "\n  ".join(lines)
