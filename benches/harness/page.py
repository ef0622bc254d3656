"""Fills the marked places of PERFORMANCE.md from the kept reports."""

import re
from pathlib import Path

from .tables import markdown

PLACE = re.compile(r"(<!-- ([\w-]+)(?: (\d+))? -->\n).*?(<!-- end -->)", re.DOTALL)
"""`<!-- NAME -->` takes all tables of a report, and `<!-- NAME 2 -->` its second."""
COMPARISONS = {
    "headline": ("Rival sites, unseen seeds: 120 stores, 12 sites, 60 periods", "0.1%", "HiGHS"),
    "rivals": ("Rival sites on real towns: 40 and 120 stores", "0.1%", "HiGHS"),
    "dominant": ("One dominant warehouse, unseen seeds: 121 stores, 120 periods", "0.01%", "HiGHS"),
    "tangled": ("Tangled routes: 20 stores, 5 sites, 12 periods", "0.01%", "HiGHS, SCIP"),
}
"""For the summary: the instances, the gap and the peers of each run of compare.py."""


def tables_in(report: Path) -> list[str]:
    return [part.strip() for part in report.read_text(encoding="utf-8").split("\n\n") if part.startswith("|")]


def cells(table: str) -> list[list[str]]:
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in table.splitlines()[2:]]


def summary(results: Path) -> str:
    rows = []
    for name, (title, gap, peers) in COMPARISONS.items():
        lines = cells(tables_in(results / f"{name}.md")[0])
        mean = next(line for line in lines if line[0].startswith("**Geometric mean"))
        own = [line for line in lines if not line[0].startswith("**")]
        proved = [sum(line[side][0].isdigit() for line in own) for side in (1, 2)]
        ratios = [
            (float(found[0].replace(",", "")), line) for line in own if (found := re.search(r"\d[\d,.]*", line[4]))
        ]
        worst = min(ratios)[1]
        link, counts = f"[{title}]({results.as_posix()}/{name}.md)", f"{proved[0]} and {proved[1]} of {len(own)}"
        rows.append([link, gap, peers, counts, mean[1], mean[4], f"{worst[4]} ({worst[0]})"])
    header = ["On what", "To", "Against", "Proved by each", "depotree (s)", "Times as fast", "Where it gains least"]
    return markdown(header, rows)


def rewrite(page: Path, results: Path) -> None:
    def filled(place: re.Match[str]) -> str:
        start, name, number, end = place.groups()
        try:
            tables = [summary(results)] if name == "summary" else tables_in(results / f"{name}.md")
        except FileNotFoundError:
            return place[0]
        return start + "\n\n".join([tables[int(number) - 1]] if number else tables) + f"\n{end}"

    page.write_text(PLACE.sub(filled, page.read_text(encoding="utf-8")), encoding="utf-8")
