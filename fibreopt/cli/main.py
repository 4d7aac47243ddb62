"""Picks the command, and turns what it raises into a message and an exit status."""

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module

from fibreopt._version import __version__
from fibreopt.cli import console
from fibreopt.cli.layout import lay_out
from fibreopt.cli.signals import StopRequest
from fibreopt.model.errors import FibreoptError, InputError

# Each is a module here, with `add_arguments`, `run` and a docstring that starts with its help.
COMMANDS = (
    "solve",
    "plan",
    "verify",
    "bound",
    "wavelengths",
    "convert",
    "report",
    "compare",
    "audit",
    "export",
    "batch",
    "example",
)

EPILOG = """\
a first design:
  fibreopt example -o denmark.json
  fibreopt solve denmark.json -o design.json --report design.html

exit status:
  0    done
  1    no design was found, a design fails verification or an audit, or a run of a study failed
  2    bad input or usage, past a limit of size, or an output could not be written
  130  stopped by Ctrl-C (143 by SIGTERM, 129 by SIGHUP), after saving the best design so far
"""


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    stop = StopRequest()
    try:
        with stop.listening(until_exit=argv is None):
            return _run_guarded(words, stop)
    except KeyboardInterrupt:  # while the handlers were being set
        return _fail("interrupted", stop.exit_status)


def _run_guarded(words: list[str], stop: StopRequest) -> int:
    try:
        with console.attached():
            try:
                status = _run(words, stop)
            finally:
                stop.finish_regardless()
        was_stopped = status == console.INTERRUPTED or (stop.signal and status == console.DONE)
        return stop.exit_status if was_stopped else status
    except KeyboardInterrupt:
        return _fail("interrupted", stop.exit_status)
    except InputError as error:
        return _fail(error, console.BAD_INPUT)
    except FibreoptError as error:
        return _fail(error, console.FAILED)
    except MemoryError:
        return _fail("the problem does not fit in memory", console.BAD_INPUT)
    except OSError as error:
        return _fail(error, console.BAD_INPUT)
    except Exception:
        # A library that is interrupted while it loads may raise an error of its own instead.
        if stop.signal is None:
            raise
        return _fail("interrupted", stop.exit_status)


def build_parser(commands: Sequence[str] = COMMANDS) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fibreopt",
        description="Design optical networks at least cost.",
        epilog=EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # an abbreviation would break when a flag is added
    )
    parser.add_argument("--version", action="version", version=f"fibreopt {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in commands:
        module = import_module(f"fibreopt.cli.{name}")
        about = module.__doc__ or ""
        command = subparsers.add_parser(
            name, help=about.partition("\n")[0], description=about, allow_abbrev=False
        )
        module.add_arguments(command)
        lay_out(command, name)
        command.set_defaults(run=module.run)
    return parser


def _run(words: list[str], stop: StopRequest) -> int:
    named = [word for word in words[:1] if word in COMMANDS]
    parser = build_parser(named or COMMANDS)
    if not words:
        console.say(parser.format_help().rstrip())
        return console.BAD_INPUT
    try:
        arguments = parser.parse_args(words)
    except SystemExit as ending:  # after the help, the version or a usage error
        return console.BAD_INPUT if ending.code else console.DONE
    arguments.stop_request = stop
    return arguments.run(arguments)


def _fail(reason: object, status: int) -> int:
    console.say(f"fibreopt: {reason}")
    return status
