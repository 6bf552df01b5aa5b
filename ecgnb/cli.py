"""The command line. Each command imports what it needs, so that none pays for another."""

import argparse
import ast
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ecgnb import __version__
from ecgnb.errors import BookError, DataError, InputError
from ecgnb.publish import project

BOOK_EXTRA = {"jupytext", "nbformat", "papermill", "yaml", "jupyter_client"}


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 1 something failed or differs, 2 bad input, 130 interrupted."""
    args = _parser().parse_args(argv)
    try:
        return args.command(args) or 0
    except InputError as error:
        return _fail(str(error), 2)
    except (BookError, DataError) as error:
        return _fail(str(error), 1)
    except OSError as error:
        return _fail(f"{error.filename or 'a file'}: {error.strerror or error}", 1)
    except ModuleNotFoundError as error:
        if error.name not in BOOK_EXTRA:
            raise
        return _fail(
            f'{error.name} is missing: install the book\'s tools with pip install ".[book]"', 2
        )
    except KeyboardInterrupt:
        return _fail("interrupted; nothing was left half written", 130)


def _fail(message: str, status: int) -> int:
    print(f"ecgnb: {message}", file=sys.stderr)
    return status


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "ecgnb", description="Five ECG publications rebuilt on public data.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"ecgnb {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(name: str, function: Any) -> argparse.ArgumentParser:
        text = function.__doc__
        command = commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        command.set_defaults(command=function)
        return command

    add("book", _book)
    add("reproduce", _reproduce)
    run = add("run", _run)
    run.add_argument("chapter", help="its number or name, such as 2 or validator")
    run.add_argument("--profile", choices=project.PROFILES, default="book")
    run.add_argument(
        "-p",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter",
    )
    where = run.add_mutually_exclusive_group()
    where.add_argument("-o", "--output", type=Path, metavar="DIR", help="default: _build/runs")
    where.add_argument("--update", action="store_true", help="rewrite the stored notebook")
    data = add("data", _data)
    data.add_argument("action", nargs="?", choices=("status", "fetch"), default="status")
    data.add_argument("databases", nargs="*", metavar="DATABASE", help="default: all nine")
    add("init", _init).add_argument("folder", type=Path, metavar="DIR")
    return parser


def _book(args: argparse.Namespace) -> None:
    """Render the book as web pages."""
    from ecgnb.publish.book import build

    print(f"Open {build(project.working_root()).as_uri()}")


def _reproduce(args: argparse.Namespace) -> int:
    """Fetch the data, execute every chapter and compare with the stored results."""
    from ecgnb.publish.book import reproduce

    return 0 if reproduce(project.working_root(), sys.stderr.isatty()) else 1


def _run(args: argparse.Namespace) -> None:
    """Execute one chapter."""
    from ecgnb.publish.run import execute

    root = project.working_root()
    script = project.find_chapter(root, args.chapter)
    parameters = {"profile": args.profile} | {name: _literal(value) for name, value in args.p}
    stored = script.with_suffix(".ipynb")
    target = stored if args.update else (args.output or root / "_build" / "runs") / stored.name
    if args.update and parameters != {"profile": "book"}:
        raise InputError(
            "the stored notebook is the book profile with its default parameters: "
            "drop --update, or change the defaults in the script"
        )
    if not args.update and target.resolve() == stored.resolve():
        raise InputError("that would overwrite the stored notebook, which only --update may do")
    execute(script, target, parameters, sys.stderr.isatty())
    print(f"Wrote {target}")


def _literal(text: str) -> Any:
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text


def _data(args: argparse.Namespace) -> None:
    """Check or download the PhysioNet databases."""
    from ecgnb.datasets import download, registry

    entries = [registry.database(slug) for slug in args.databases or registry.DATABASES]
    print(f"Data folder: {download.data_root()}")
    for entry in entries:
        if args.action == "fetch":
            download.fetch(entry.slug)
        state = download.status(entry.slug)
        print(f"{entry.slug:<15} {entry.megabytes:>4} MB  {state:<12} {entry.title}", flush=True)


def _init(args: argparse.Namespace) -> None:
    """Copy the book's sources into a new folder."""
    project.init(args.folder)
    print(f"Copied the book to {args.folder}. In that folder, run `ecgnb book`.")
