"""The command line. Internal: the commands are the interface."""

import argparse
import sys
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

from planarsp.core.errors import PlanarSPError

_FAILED = 1
_INTERRUPTED = 130  # what shells report for Ctrl-C


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    options = _parser().parse_args(arguments)
    try:
        options.run(options)
    except (PlanarSPError, OSError) as error:
        print("planarsp:", *str(error).splitlines(), file=sys.stderr)
        return _FAILED
    except KeyboardInterrupt:
        return _INTERRUPTED
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="planarsp",
        description="Exact shortest paths in planar graphs, negative weights included.",
    )
    version = f"planarsp {metadata.version('planarsp')}"
    parser.add_argument("--version", action="version", version=version)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    about = "find an electric vehicle's least-energy route over real terrain, and draw it"
    demo = commands.add_parser("demo", help=about, description=about)
    demo.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("planarsp-demo.png"),
        metavar="PICTURE",
        help="a .png, .jpg, .pdf or .svg file (default: %(default)s)",
    )
    demo.set_defaults(run=_demo)
    return parser


def _demo(options: argparse.Namespace) -> None:
    from planarsp.demo import run_demo  # here, so that other commands do not load matplotlib

    run_demo(options.output)
