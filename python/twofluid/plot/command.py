"""The command twofluid-plot."""

import argparse
import re
import sys
from collections.abc import Sequence
from typing import Optional

from .. import __version__
from ..errors import ResultError
from .output import save
from .view import View

EXAMPLES = """examples:
  twofluid-plot run -o run.png                    the last snapshot of -tf_output run
  twofluid-plot run -o run.gif --field p          a film of the pressure
  twofluid-plot run -o cut.png --cut z=0.1        a cut through 3D
  twofluid-plot gauges.csv -o gauges.png          a line for each gauge"""


def numbers(text: str) -> list[float]:
    return [float(word) for word in text.split(",")]


def names(text: str) -> list[str]:
    return text.split(",")


def cuts(text: str) -> dict[str, float]:
    try:
        return {axis.strip(): float(at) for axis, at in (part.split("=") for part in text.split(","))}
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not like y=0.5") from None


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "twofluid-plot",
        description="Makes a picture or a film of the results of TwoFluid.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("result", help="the directory of -tf_output, one snapshot, or a CSV table")
    add("-o", "--output", required=True, metavar="FILE", help="a picture (.png, .pdf, .svg) or a film (.gif, .mp4)")
    add("--field", type=names, action="extend", default=[], metavar="NAME,...", help="what to draw, a panel for each")
    add("--time", type=float, metavar="T", help="draw the snapshot nearest to this time (the last)")
    add("--cut", type=cuts, default={}, metavar="y=Y", help="a plane or a line to draw (in 3D, the middle of y)")
    add("--window", type=numbers, default=(), metavar="X0,X1[,Y0,Y1]", help="the limits of the picture's axes")
    add("--range", type=numbers, default=(), metavar="LOW,HIGH", help="the limits of the values")
    add("--aspect", type=float, metavar="A", help="the scale of the upright axis (1, but for very long domains)")
    add("--colours", "--colors", metavar="MAP", help="a colour map of Matplotlib")
    add("--width", type=int, default=View.width, metavar="PIXELS", help="of the picture (%(default)s)")
    add("--fps", type=int, default=15, help="frames a second in a film (%(default)s)")
    add("--version", action="version", version=f"%(prog)s {__version__}")
    return parser


def main(arguments: Optional[Sequence[str]] = None) -> int:
    words: list[str] = []
    for word in sys.argv[1:] if arguments is None else arguments:
        if words and re.fullmatch(r"--\w+", words[-1]) and re.match(r"-[\d.]", word):
            words[-1] += f"={word}"  # argparse would take -1,1 for an option
        else:
            words.append(word)
    given = make_parser().parse_args(words)
    try:
        view = View(
            given.field, given.time, given.cut, given.window, given.range, given.aspect, given.colours, given.width
        )
        save(given.result, given.output, view, given.fps)
    except ResultError as error:
        print(f"twofluid-plot: error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
