"""The command line."""

import argparse
import io
import logging
import os
import signal
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from .. import __version__
from . import RunnerError, catalogue, results, summary
from .execution import Execution

DEFAULT_OUT = "reproduced"


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="segregation", description="Regenerate the compendium's figures and claims.")
    parser.add_argument("--version", action="version", version=f"segregation {__version__}")
    command = parser.add_subparsers(dest="command", metavar="reproduce").add_parser(
        "reproduce",
        help="execute notebooks with papermill",
        description="In a checkout, without -p or --out, refresh figures/ and the stored notebooks. Otherwise write "
        "figures/ and notebooks/ under --out. If any run fails, nothing is replaced.",
    )
    command.add_argument("runs", nargs="*", metavar="RUN", help="by default, all of them")
    command.add_argument(
        "-p", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help="set a parameter; repeatable"
    )
    command.add_argument("--out", type=Path, metavar="DIR", help=f"by default ./{DEFAULT_OUT}")
    command.add_argument("--list", action="store_true", help="print the runs and their parameters")
    arguments, others = parser.parse_known_args(argv)
    if any(word.startswith("-") for word in others):
        command.error(f"unrecognized arguments: {' '.join(others)}")
    if arguments.command is None:
        parser.print_help()
        return 0
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a legacy code page lacks some symbols
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, signal.default_int_handler)
    logging.getLogger("papermill").addHandler(logging.NullHandler())  # failures are reported here instead
    try:
        _reproduce(arguments.runs + others, dict(arguments.p), arguments.out, arguments.list)
    except (RunnerError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt as interrupt:
        print(f"\ninterrupted{interrupt}; no file was replaced", file=sys.stderr)
        return 130
    return 0


def _reproduce(names: list[str], settings: dict[str, str], out: Path | None, only_list: bool) -> None:
    root = catalogue.checkout(Path.cwd().resolve())
    runs = catalogue.load(root)
    chosen = catalogue.select(runs, names, settings)
    if only_list:
        for run in chosen:
            print(f"{run.name:16} {run.source.name:26} {summary.settings(run.parameters)}")
        return
    out = (out or (root if root and not settings else Path(DEFAULT_OUT))).resolve()
    if (settings or out != root) and catalogue.checkout(out) == out:
        raise RunnerError(f"--out {out} would overwrite the committed results of a checkout; choose another folder")
    out.mkdir(parents=True, exist_ok=True)  # a bad folder should fail now, not after the work

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        executions = [Execution(run, Path(scratch, str(k))) for k, run in enumerate(chosen)]
        _execute(executions)
        for execution in executions:
            for claim in results.recorded(execution, "claims"):
                print(
                    f"{claim['verdict']:>14}  {claim['strength']:9}  {claim['name']} ({claim['where'] or 'extension'})"
                )
        differences = "\n".join(line for execution in executions for line in results.disagreements(execution))
        if differences and not settings:
            raise RunnerError(f"a verdict differs from the notebook's text, so no file was replaced:\n{differences}")
        if differences:
            print(f"note: the text describes the default parameters. With yours:\n{differences}")
        results.install(results.assemble(executions, list(runs), out, readme=out == root))
    print(f"wrote {out / 'figures'} and {out / 'notebooks'}")


def _execute(executions: list[Execution]) -> None:
    """Run a few at a time, and stop them all at the first failure."""
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        try:
            futures = {pool.submit(execution.execute): execution for execution in executions}
            for done, future in enumerate(as_completed(futures), 1):
                future.result()
                print(f"[{done}/{len(executions)}] {futures[future].run.name}", flush=True)
        except KeyboardInterrupt:
            raise KeyboardInterrupt("".join(f"\n  in {e.place}" for e in executions if e.place)) from None
        finally:
            for execution in executions:
                execution.cancel()
