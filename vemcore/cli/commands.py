"""The command line."""

import argparse
import json
import re
import sys
import warnings
from collections.abc import Sequence
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any

import vemcore
from vemcore.cli.solving import NOT_CONVERGED, solve_case
from vemcore.cli.study import create_study
from vemcore.cli.upgrade import upgrade_study
from vemcore.mesh.generate import FAMILIES
from vemcore.readers.recipes import checked_description, mesh_from
from vemcore.results.summary import mesh_summary
from vemcore.support.errors import NotConverged, VemError, within_memory
from vemcore.support.progress import showing_progress

_NEGATIVE = re.compile(r"-[\d.]+([eE][-+]?\d+)?")
_CUT = "in 3D: the plane to draw, such as y=0.25 (default: the middle in z)"
_NAMED_CURVE = re.compile(r"([^:/\\]+):(?![/\\])(.+)")  # and not a path on Windows
_NUMBER = re.compile(r" ?[-+]?[\d.]+([eE][-+]?\d+)?")


def main(arguments: Sequence[str] | None = None) -> int:
    # argparse takes -1e-3 for a flag, unless it has a space in front.
    words = [
        f" {word}" if _NEGATIVE.fullmatch(word) else word for word in (sys.argv[1:] if arguments is None else arguments)
    ]
    options = _parser().parse_args(_with_box_as_one_word(words))
    with warnings.catch_warnings(), showing_progress(True):
        warnings.simplefilter("always", vemcore.VemWarning)
        warnings.showwarning = lambda message, *_, **__: print(f"vemcore: warning: {message}", file=sys.stderr)
        try:
            with within_memory():
                return options.run(options) or 0
        except VemError as error:
            print(f"vemcore: error: {error}", file=sys.stderr)
            return NOT_CONVERGED if isinstance(error, NotConverged) else 1
        except KeyboardInterrupt:
            return 130


def _with_box_as_one_word(words: list[str]) -> list[str]:
    """argparse cannot take four or six values: told to take any number, it would take the family too."""
    start = next((place + 1 for place, word in enumerate(words) if word in ("--b", "--bo", "--box")), None)
    if start is None:
        return words
    numbers = list(takewhile(_NUMBER.fullmatch, words[start : start + 6]))
    end = start + (6 if len(numbers) == 6 else 4)
    return [*words[:start], " " + " ".join(words[start:end]), *words[end:]]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="vemcore", description=vemcore.__doc__)
    parser.add_argument("--version", action="version", version=f"vemcore {vemcore.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(group: Any, name: str, run: Any, text: str) -> argparse.ArgumentParser:
        added = group.add_parser(name, help=text, description=text)
        added.set_defaults(run=run)
        return added

    solve = command(commands, "solve", solve_case, "solve a case file and print a summary")
    solve.add_argument("case", type=Path, metavar="CASE.yaml")
    solve.add_argument("--json", action="store_true", help="print the summary as JSON")
    solve.add_argument("--vtu", type=Path, metavar="FILE.vtu", help="write the solution for ParaView")
    solve.add_argument("--plot", type=Path, metavar="FILE.png", help="draw the solution, as PNG, PDF or SVG")
    solve.add_argument("--save", type=Path, metavar="FILE.npz", help="save the solution for load_solution")
    solve.add_argument(
        "--series", type=Path, metavar="FILE.pvd", help="in time: write each of `times` as it is reached"
    )
    solve.add_argument("--animation", type=Path, metavar="FILE.gif", help="in time: draw each of `times`")
    solve.add_argument("--probes", type=Path, metavar="FILE.csv", help="in time: write u at `probes` for every step")
    solve.add_argument(
        "--history", type=Path, metavar="FILE.npz", help="in time: save all of `times`, as data for another case"
    )
    solve.add_argument("--cut", metavar="PLANE", help=_CUT)
    solve.add_argument("--threads", type=int, default=1, help="threads to use (default: 1)")

    mesh = command(commands, "mesh", None, "describe, generate or draw a mesh")
    actions = mesh.add_subparsers(required=True, metavar="ACTION")
    info = command(actions, "info", _info, "print a mesh's counts, names and regularity")
    info.add_argument("file", type=Path, metavar="FILE")
    info.add_argument("--json", action="store_true", help="print JSON")
    info.add_argument("--keep-slits", action="store_true", help="do not join vertices that are at one place")
    info.add_argument("--dimension", type=int, help="2 for the plane of a mesh that is one cell thick")
    generate = command(actions, "generate", _generate, "write a mesh of one of the families")
    generate.add_argument("family", metavar="FAMILY", help=", ".join(FAMILIES))
    generate.add_argument("n", metavar="N", help="about the number of cells along a side")
    generate.add_argument("output", type=Path, metavar="OUTPUT", help="a .vtu or .npz file")
    generate.add_argument("--seed", help="for voronoi and voronoi-3d (default: 0)")
    generate.add_argument(
        "--box", type=str.split, metavar="XMIN XMAX YMIN YMAX [ZMIN ZMAX]", help="in place of the unit square or cube"
    )
    generate.add_argument("--domain", help="clip to a GeoJSON file, WKT, or an inequality such as 'x^2 + y^2 > 0.25'")
    generate.add_argument(
        "--split-along", action="append", metavar="[NAME:]CURVE", help="put edges on a curve; may be repeated"
    )
    generate.add_argument("--curve-edges", metavar="M", help="that follow a curve across one cell (default: 8)")
    plot = command(actions, "plot", _plot, "draw a mesh")
    plot.add_argument("file", type=Path, metavar="FILE")
    plot.add_argument("output", type=Path, metavar="OUTPUT", help="a .png, .pdf or .svg file")
    plot.add_argument("--cut", metavar="PLANE", help=_CUT)

    init = command(commands, "init", _init, "make a folder in which `snakemake --cores N` runs the studies")
    init.add_argument("folder", type=Path, metavar="DIR")
    upgrade = command(commands, "upgrade", _upgrade, "bring a study folder of release 1 up to date")
    upgrade.add_argument("folder", type=Path, metavar="DIR")
    return parser


def _info(options: argparse.Namespace) -> None:
    summary = mesh_summary(vemcore.read_mesh(options.file, keep_slits=options.keep_slits, dimension=options.dimension))
    if options.json:
        print(json.dumps(summary))
        return
    face, ball = ("edges", "disc") if summary["dimension"] == 2 else ("faces", "ball")
    for key, unit in (("boundaries", face), ("regions", "cells")):
        summary[key] = ", ".join(f"{name} ({count} {unit})" for name, count in summary[key].items()) or "none named"
    for key in summary.keys() & {"cell_data", "point_data", "face_fluxes"}:
        summary[key] = ", ".join(summary[key]) or "none"
    for key in ("vertices_per_cell", "faces_per_cell"):
        summary[key] = "{} to {}".format(*summary[key])
    if summary["dimension"] == 2:  # there, these repeat the edges, the area and the vertices
        for key in ("faces", "boundary_faces", "volume", "faces_per_cell"):
            del summary[key]
    summary["star_radius_ratio"] = f"{summary['star_radius_ratio']:.3g} (least kernel {ball} radius / diameter)"
    summary["edge_length_ratio"] = f"{summary['edge_length_ratio']:.3g} (least edge length / diameter)"
    for key, value in summary.items():
        print(f"{key.replace('_', ' '):19}{value:{'.10g' if isinstance(value, float) else ''}}")


def _generate(options: argparse.Namespace) -> None:
    given = {key: getattr(options, key) for key in ("family", "n", "seed", "box", "domain", "curve_edges")}
    named = [(_NAMED_CURVE.fullmatch(text), text) for text in options.split_along or []]
    given["split_along"] = [{match[1].strip(): match[2]} if match else text for match, text in named]
    mesh = mesh_from(checked_description(given), Path())
    mesh.save(options.output)
    print(f"wrote {options.output}: {mesh.n_cells:,} cells")


def _plot(options: argparse.Namespace) -> None:
    from vemcore.output.pictures import save_picture

    save_picture(partial(vemcore.read_mesh(options.file).plot, cut=options.cut), options.output)


def _init(options: argparse.Namespace) -> None:
    create_study(options.folder)
    print(f"made {options.folder}: edit config.yaml there, and run `snakemake --cores 2`")


def _upgrade(options: argparse.Namespace) -> None:
    print("\n".join(upgrade_study(options.folder)))
