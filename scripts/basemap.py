"""Writes the report's coasts and borders from Natural Earth, as the npm package world-atlas has them.

npm pack world-atlas@2.0.2 && tar xzf world-atlas-2.0.2.tgz
python3 scripts/basemap.py package/countries-50m.json > src/io/report/html/basemap.txt
"""

import json
import sys
from collections import Counter
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

Point = tuple[int, int]

STEPS_PER_DEGREE = 50
# Antarctica's outline circles the pole, and so does not close on a flat map.
SOUTHERNMOST = -60 * STEPS_PER_DEGREE


def read_arcs(topology: dict[str, Any]) -> list[list[Point]]:
    (scale_x, scale_y), (left, bottom) = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = []
    for arc in topology["arcs"]:
        xs, ys = accumulate(step[0] for step in arc), accumulate(step[1] for step in arc)
        degrees = [(x * scale_x + left, y * scale_y + bottom) for x, y in zip(xs, ys, strict=True)]
        arcs.append([(round(lon * STEPS_PER_DEGREE), round(lat * STEPS_PER_DEGREE)) for lon, lat in degrees])
    return arcs


def rings(collection: dict[str, Any]) -> list[list[int]]:
    """Each ring as the numbers of its arcs; the complement of a number means that arc backward."""
    shapes = [[it["arcs"]] if it["type"] == "Polygon" else it["arcs"] for it in collection["geometries"]]
    return [ring for shape in shapes for polygon in shape for ring in polygon]


def write(kind: str, points: list[Point]) -> None:
    """Prints the first point and the steps from it, which take the short way across the date line."""
    half_turn = 180 * STEPS_PER_DEGREE
    moves = [((b[0] - a[0] + half_turn) % (2 * half_turn) - half_turn, b[1] - a[1]) for a, b in pairwise(points)]
    steps = [move for move in moves if move != (0, 0)]
    if steps and max(y for _, y in points) > SOUTHERNMOST:
        print(kind, *(number for pair in [points[0], *steps] for number in pair))


def main() -> None:
    topology = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
    arcs = read_arcs(topology)
    print("# Natural Earth 4.1.0, 1:50m (naturalearthdata.com, public domain). Made by scripts/basemap.py.")
    for ring in rings(topology["objects"]["land"]):
        write("land", [point for arc in ring for point in (arcs[arc] if arc >= 0 else arcs[~arc][::-1])])
    uses = Counter(max(arc, ~arc) for ring in rings(topology["objects"]["countries"]) for arc in ring)
    for arc in sorted(arc for arc, count in uses.items() if count > 1):
        write("border", arcs[arc])


if __name__ == "__main__":
    main()
