"""The stormer-analysis command."""

import argparse
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

import numpy as np

from stormer import output
from stormer.arrays import ALL
from stormer.errors import StormerError
from stormer.export import FORMATS, export
from stormer.movie import write_movie
from stormer.page import Section
from stormer.report.compose import force_check, write_report
from stormer.run import load
from stormer.studies import result
from stormer.studies.alternating import alternating
from stormer.studies.compare import compare
from stormer.studies.order import HALVINGS, order
from stormer.studies.stability import stability

PROGRAM = "stormer-analysis"
Arguments = argparse.Namespace


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise StormerError(f"{message}; see `{self.prog} --help`")


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        options = _parser().parse_args(arguments)
        with np.errstate(all="ignore"):  # runs that overflow are among the things analysed
            options.action(options)
    except (StormerError, OSError) as error:
        print(f"{PROGRAM}: {' '.join(str(error).splitlines())}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    print(f"wrote {options.output}")
    return 0


def _report(options: Arguments) -> None:
    options.output = options.output or options.directory / "report.html"
    run = load(options.directory)
    verdict = write_report(run, options.output)
    # Scripts take the verdict from the first word.
    for line in [f"{verdict.word}. {verdict.reason}", *force_check(run), *(f"warning: {w}" for w in run.warnings)]:
        print(output.printable(line))


def _export(options: Arguments) -> None:
    for note in export(load(options.directory), options.format, options.output, options.frames):
        print(f"note: {note}")


def _movie(options: Arguments) -> None:
    write_movie(load(options.directory), options.output, options.frames)


def _study(options: Arguments) -> None:
    output.check_destination(options.output, result.SUFFIXES)
    found: Section = options.study(options)
    print("\n".join([str(found.table), *map(output.printable, found.text.split("\n"))]).rstrip())
    result.save(found, options.output)


def _parser() -> Parser:
    parser = Parser(prog=PROGRAM, description="Reports on Stormer runs, and studies of its integrators.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> Parser:
        return commands.add_parser(name, help=summary, description=summary)

    _on_run(command("report", "write one HTML page about a run"), _report, default="DIR/report.html")

    comparing = command("compare", "error, drift and cost of several integrators on an input")
    _on_integrators(comparing, "compare.png", lambda o: compare(o.input, o.integrators, o.set))
    _on_input(comparing)

    ordering = command("order", "measured convergence, and work against precision")
    _on_integrators(ordering, "order.png", lambda o: order(o.input, o.integrators, o.set, o.halvings))
    _on_input(ordering)
    summary = f"of the input's step, 2 to 12 (default {HALVINGS})"
    ordering.add_argument("--halvings", type=int, choices=range(2, 13), default=HALVINGS, metavar="N", help=summary)

    mapping = command("stability", "each integrator's region of stability")
    _on_integrators(mapping, "stability.png", lambda o: (alternating if o.alternating else stability)(o.integrators))
    mapping.add_argument("--alternating", action="store_true", help="map the growth over two steps taken in turn")

    exporting = command("export", "write a run in another code's format")
    _on_frames(exporting, _export)
    exporting.add_argument("--format", required=True, choices=FORMATS)

    _on_frames(command("movie", "write an animated GIF of a run"), _movie)
    return parser


def _on_run(parser: Parser, action: Callable[[Arguments], None], default: str = "") -> None:
    parser.set_defaults(action=action)
    parser.add_argument("directory", type=Path, metavar="DIR", help="the directory that `stormer run` wrote")
    summary = f"default {default}" if default else "the file to write"
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", required=not default, help=summary)


def _on_frames(parser: Parser, action: Callable[[Arguments], None]) -> None:
    _on_run(parser, action)
    summary = "one frame, or START:STOP:STRIDE as in Python; the last is --frames=-1 (default all)"
    parser.add_argument("--frames", type=frame_range, default=ALL, help=summary)


def _on_integrators(parser: Parser, default: str, study: Callable[[Arguments], Section]) -> None:
    parser.set_defaults(action=_study, study=study)
    summary = "separated by commas, with options as in an input: 'rk4,{yoshida: {order: 6}}'"
    parser.add_argument("--integrators", required=True, type=integrator_list, metavar="A,B,C", help=summary)
    summary = f"ending in {', '.join(result.SUFFIXES)} (default {default})"
    parser.add_argument("-o", "--output", type=Path, default=Path(default), metavar="FILE", help=summary)


def _on_input(parser: Parser) -> None:
    parser.add_argument("input", type=Path, metavar="INPUT.yaml")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="as for `stormer run`")


def integrator_list(text: str) -> list[str]:
    """Splits at the commas that are outside braces."""
    names, depth = [""], 0
    for character in text:
        depth += (character == "{") - (character == "}")
        if character == "," and depth == 0:
            names.append("")
        else:
            names[-1] += character
    if not all(name.strip() for name in names):
        raise argparse.ArgumentTypeError("a name is empty")
    return [name.strip() for name in names]


def frame_range(text: str) -> slice:
    parts = [int(part) if part else None for part in text.split(":")]
    if len(parts) == 1:
        return slice(int(text), int(text) + 1 or None)
    if len(parts) > 3 or parts[2:] == [0]:
        raise argparse.ArgumentTypeError("write START:STOP:STRIDE, with a stride other than 0")
    return slice(*parts)
