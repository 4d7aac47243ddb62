"""Lays out the help of a command with many flags: a short usage line, and the usual flags first."""

import argparse

from fibreopt.cli.inputs import READING_TITLES

_TO_READ = "--demands --nodes --wavelengths --duct-cost-per-km --fibre-cost-per-km --protection"

# By command: its usage line, and the flags that a newcomer needs.
_LAYOUTS = {
    "solve": (
        "PROBLEM [-o DESIGN] [--report PAGE.html] [options]",
        f"--output --report --time-limit {_TO_READ} --lightpath-capacity",
    ),
    "plan": (
        "PROBLEM [LATER ...] [--years N] [-o FOLDER] [options]",
        "--years --growth --discount-rate --keep --output --report --time-limit",
    ),
    "bound": ("PROBLEM [--time-limit SECONDS] [options]", "--time-limit --json"),
    "wavelengths": ("PROBLEM [-o DESIGN] [options]", "--output --report --time-limit --demands"),
    "convert": ("PROBLEM -o FILE [options]", f"--output {_TO_READ} --lightpath-capacity"),
    "audit": ("PROBLEM [--report PAGE.html] [options]", "--report"),
}


def lay_out(parser: argparse.ArgumentParser, command: str) -> None:
    """The many flags for reading go to the end. Nothing here changes the parsing."""
    if command not in _LAYOUTS:
        return
    usage, usual = _LAYOUTS[command]
    parser.usage = f"%(prog)s {usage}"
    positionals, ungrouped, *groups = parser._action_groups  # argparse has no public way to these
    first = parser.add_argument_group("to begin with")
    for flag in usual.split():
        action = parser._option_string_actions[flag]
        for group in ungrouped, *groups:
            if action in group._group_actions:
                group._group_actions.remove(action)
        first._group_actions.append(action)
    groups.sort(key=lambda group: group.title in READING_TITLES)
    parser._action_groups[:] = [positionals, first, ungrouped, *groups]
