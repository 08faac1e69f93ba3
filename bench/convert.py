"""Turns the last frame of a run into the peers' input. It runs with the Python that has meshio."""

import argparse
import importlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

Vector = tuple[float, float, float]

WALL_HALF_THICKNESS = 0.01
WALL_HALF_HEIGHT = 0.5
BULK = """$gravy
                   grv1= 0.0000000e+00  grv2= 0.0000000e+00  grv3=-9.8100000e+00
$behav
 STONE  RIGID                           Umas= 2.7000000e+03
"""
LAW = "$behav\n iqsc0  IQS_CLB                         fric= 7.0000000e-01\n"
SEE = """
$seety
 cdbdy  cdtac  cdcol  behav  anbdy  antac  ancol       alert
 RBDY3  POLYR  GRAIN  iqsc0  RBDY3  {}       1.0000000e-03
"""
START = "$steps      0                time= 0.0000000D+00\n"


@dataclass
class Hull:
    """A body's surface in world axes."""

    corners: dict[Vector, int] = field(default_factory=dict)
    triangles: list[list[int]] = field(default_factory=list)


@dataclass(frozen=True)
class Wall:
    """A plate whose third axis is its normal."""

    centre: Vector
    axes: tuple[Vector, Vector, Vector]
    half_size: Vector


def read_hulls(run: Path, block: str) -> list[Hull]:
    frame = max((run / "frames").glob(f"{block}*.vtu"))
    mesh = importlib.import_module("meshio").read(frame)
    points: list[Vector] = [tuple(point) for point in mesh.points.tolist()]
    hulls: dict[int, Hull] = {}
    ids = mesh.cell_data["id"][0].ravel().tolist()
    for body, triangle in zip(ids, mesh.cells[0].data.tolist(), strict=True):
        hull = hulls.setdefault(body, Hull())
        numbers = [hull.corners.setdefault(points[i], len(hull.corners) + 1) for i in triangle]
        hull.triangles.append(numbers)
    return list(hulls.values())


def box(side: float) -> list[Wall]:
    """The floor and the walls around a square with a corner at the origin."""
    x, y, z = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
    half, thin, high = side / 2, WALL_HALF_THICKNESS, WALL_HALF_HEIGHT
    walls = [Wall((half, half, -thin), (x, y, z), (side, side, thin))]
    for place in (-thin, side + thin):
        walls.append(Wall((place, half, high), (y, z, x), (side, 2 * high, thin)))
        walls.append(Wall((half, place, high), (z, x, y), (2 * high, side, thin)))
    return walls


def triple(label: str, values: Sequence[float], lead: str = "") -> str:
    fields = (f"{label}{axis + 1}={value:14.7e}" for axis, value in enumerate(values))
    return lead.ljust(29) + "  ".join(fields)


def body(centre: Sequence[float], contactor: list[str]) -> Iterator[str]:
    yield "$bdyty\n RBDY3\n$blmty\n PLAIN      1  behav  STONE  avrd= 0.0000000e+00\n$nodty"
    yield triple("coo", centre, " NO6xx      1")
    yield triple("coo", (0, 0, 0))
    yield from ["$tacty", *contactor, "$$$$$$"]


def grain(hull: Hull) -> Iterator[str]:
    centre = [sum(axis) / len(hull.corners) for axis in zip(*hull.corners, strict=True)]
    counts = f"nb_vertex={len(hull.corners):7}    nb_faces={len(hull.triangles):7}"
    lines = [f" POLYR      1  color  GRAIN  {counts}"]
    for corner in hull.corners:
        lines.append(triple("coo", [a - b for a, b in zip(corner, centre, strict=True)]))
    for triangle in hull.triangles:
        numbers = (f"ver{place + 1}={number:7}" for place, number in enumerate(triangle))
        lines.append(" " * 29 + (" " * 9).join(numbers))
    return body(centre, lines)


def write_deck(grains: list[Hull], walls: list[Wall], deck: Path) -> None:
    deck.mkdir(parents=True, exist_ok=True)
    poses, drives = [START], []
    with (deck / "BODIES.DAT").open("w") as bodies:
        for hull in grains:
            print(*grain(hull), sep="\n", file=bodies)
        for number, wall in enumerate(walls, len(grains) + 1):
            plate = triple("axe", wall.half_size, " PLANx      1  color  WALLx")
            print(*body(wall.centre, [plate]), sep="\n", file=bodies)
            head = f"$bdyty\n RBDY3{number:7}\n$nodty"
            poses += [head, triple("coo", (0, 0, 0), " NO6xx      1")]
            poses += [triple("coo", row) for row in [(0, 0, 0)] * 3 + list(wall.axes)] + ["$$$$$$"]
            still = "".join(f"{value:15.7e}" for value in (0, 0, 0, 0, 1, 0))
            drives += [head, " NO6xx      1\n$dofty"]
            drives += [f" vlocy{dof:7}{still}" for dof in range(1, 7)] + ["$$$$$$"]
    (deck / "DOF.INI").write_text("\n".join(poses) + "\n")
    (deck / "DRV_DOF.DAT").write_text("\n".join(drives) + "\n")
    (deck / "BULK_BEHAV.DAT").write_text(BULK)
    (deck / "TACT_BEHAV.DAT").write_text(
        LAW + SEE.format("POLYR  GRAIN") + SEE.format("PLANx  WALLx")
    )


def write_hulls(run: Path, file: Path) -> None:
    pile = {"grain_size": json.loads((run / "summary.json").read_text())["grain_size"]}
    for key, block in (("grains", "grains"), ("walls", "boundaries")):
        pile[key] = [list(hull.corners) for hull in read_hulls(run, block)]
    file.write_text(json.dumps(pile))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=Path)
    parser.add_argument("out", type=Path, help="hulls as JSON; with --box, an LMGC90 deck")
    parser.add_argument("--box", type=float, help="the side of the box that the grains lie in, m")
    options = parser.parse_args()
    if options.box:
        write_deck(read_hulls(options.run, "grains"), box(options.box), options.out)
    else:
        write_hulls(options.run, options.out)


if __name__ == "__main__":
    main()
