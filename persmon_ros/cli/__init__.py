"""The `persmon` command. Each subcommand is a module with `configure` and `run`.

A subcommand imports its heavy dependencies inside `run`, so that `--help` answers at once.
"""

import argparse
import inspect
import json
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from persmon_ros.errors import PersmonError
from persmon_ros.files.inputs import guarding_inputs

COMMANDS = (
    "init",
    "edit",
    "plan",
    "evaluate",
    "simulate",
    "run",
    "analyze",
    "export",
    "doctor",
    "world",
)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="persmon",
        description="Plan, simulate, run and analyse optimal patrols.",
        epilog="Example: persmon run",
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name in COMMANDS:
        module = import_module(f"{__name__}.{name}")
        summary, _, example = inspect.cleandoc(module.__doc__ or "").partition("\n\n")
        command = commands.add_parser(
            name,
            help=summary,
            description=summary,
            epilog=example,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        module.configure(command)
        command.add_argument("--json", action="store_true", help="print one JSON object only")
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    args = build_parser().parse_args(argv)
    try:
        with guarding_inputs():
            status = args.run(args) or 0
        sys.stdout.flush()
    except PersmonError as error:
        return _fail(args, str(error), error.exit_status)
    except KeyboardInterrupt:
        return _fail(args, "interrupted.", 1)
    except BrokenPipeError:  # Python flushes stdout at exit, which must not fail again
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (MemoryError, OSError) as error:
        return _fail(args, str(error) or "out of memory.", 1)
    return int(status)


def _fail(args: argparse.Namespace, message: str, status: int) -> int:
    print(f"persmon: {message}", file=sys.stderr)
    if args.json:
        print(json.dumps({"error": message}))
    return status
