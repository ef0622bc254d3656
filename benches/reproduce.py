#!/usr/bin/env python3
"""Measures all that PERFORMANCE.md shows, keeps the raw results in benches/results, and rewrites the page's tables.

It takes over an hour on two cores. Runs are kept, so after an interruption the same command goes on. The public
sets are not part of this project: without their folders, their tables stay as they are.

  benches/reproduce.py
  benches/reproduce.py --located DIR --uflp DIR
  benches/reproduce.py --only headline,threads
"""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from harness import environment, page
from harness.depotree import Depotree
from harness.session import parser_for

ROOT = Path(__file__).resolve().parent.parent
RESULTS, WORK = Path("benches/results"), Path("target/reproduce")
FIRST_SEED = 9001
"""No instance from here on was used in tuning."""

GENERATED = {
    "rivals": [
        f"--layout {layout} --stores 120 --sites 12 --periods 60"
        for layout in ("flow", "docks", "brown", "green", "capped", "hubs")
    ],
    "dominant": [
        "--layout regions",
        "--layout regions --route-review 1",
        "--layout mesh",
        "--layout regions --sites 6",
    ],
    "huge": ["--layout brown --stores 10000 --sites 200 --periods 60"],
    "long": ["--layout regions --periods 1200"] * 3,
}
"""Flags for `depotree generate`. In a command, {NAME} is the folder of these instances."""

BOTH_FORMS = "--peers highs:runs,highs:paths --gap 1e-3 --jobs 2"
RIVALS = "instances/rivals"
TRADES = "instances/trades/reference.csv"
PROVED = "{located} --only 'holmberg/*,orlib-cap/*,pmed/pmed?.*,pmed/pmed1?.*,pmed/pmed2[0-5].*'"
HARD = "{located} --only 'yang/*,diaz-fernandez/*,pmedcap/*,pmed/pmed2[6-9].*,pmed/pmed[34]?.*'"
COMMANDS = {
    "headline": f"compare.py {{rivals}}/*.json {BOTH_FORMS} --time-limit 30 --most-ratio 100",
    "rivals": f"compare.py {RIVALS}/[d-f]*.json {BOTH_FORMS} --time-limit 45",
    "dominant": "compare.py {dominant}/*.json --peers highs-noprobing:runs --time-limit 30 --jobs 2",
    "tangled": "compare.py tests/cases/tangled/*.json --peers highs-noprobing:runs,scip:runs --time-limit 10 --jobs 2",
    "progress": f"progress.py {RIVALS}/reference.csv --only '[d-f]*' --after 5 --gaps 1e-3,1e-4 --time-limit 30",
    "progress-300": f"progress.py {RIVALS}/reference.csv --only 'us-300*' --after 5 --gaps 5e-3,1e-3 --time-limit 20",
    "progress-1000": f"progress.py {RIVALS}/reference.csv --only 'us-1000*' --after 20 --gaps 1e-2 --time-limit 120",
    "trades": f"progress.py {TRADES} --after 10 --gaps ''",
    "trades-tight": f"progress.py {TRADES} --only '*tight*,*modular*' --after '' --gaps 1e-2 --time-limit 60",
    "huge": "progress.py {huge}/reference.csv --after '' --gaps 1e-2 --time-limit 600",
    "long": "progress.py {long}/reference.csv --after '' --gaps 5e-3 --time-limit 60",
    "threads": f"scaling.py {RIVALS}/fr*.json {RIVALS}/de*brown*.json --gap 1e-3 --time-limit 20",
    "threads-large": f"scaling.py {RIVALS}/us*.json --repeats 1 --time-limit 90",
    "threads-dominant": "scaling.py instances/ar-121*.json instances/networks/[cpt]*.json --time-limit 20",
    "located": f"located.py {PROVED} --most-ratio 10 --jobs 2",
    "located-plans": f"located.py {HARD} --peers none --threads 2 --time-limit 5 --gap 1e-3",
    "located-hard": f"located.py {HARD} --every 6 --time-limit 60 --jobs 2",
    "uflp": "progress.py {uflp}/optima.csv --only 'kratica/MQ*,kochetov/*' --from auto --after 5 --gaps '' --gap 0",
    "cross-small": "cross.py --size small --bounds bigm,hull,auto --jobs 2",
    "cross-medium": "cross.py --size medium --bounds auto --seeds 4 --time-limit 2 --jobs 2",
    "parts": "study.py --generate 16 --recipe '--layout brown --stores 30 --sites 6 --periods 24' --min-nodes 1"
    " --jobs 2 --gap 1e-3 --time-limit 2"
    " --settings simplex,decomposition,no-dominance,no-exact-routes,no-network-rent,no-fixing",
    "node-lp": f"study.py {RIVALS}/[ef]*.json tests/cases/tangled/*.json --settings no-node-lp --jobs 2 --time-limit 5",
    "campaign": "campaign.py --count 290 --jobs 2 --time-limit 0.25 --peer-limit 1 --cache target/peer-cache",
    "kills": "kills.py --count 1000 --longest 0.25",
    "stops": "stops.py",
    "cluster": f"cluster.py --proof {RIVALS}/de-120x12x60-green-r3-2.json --gap 8e-4 --campaign 32",
}
PRINTING = ("campaign", "kills", "stops")
"""These scripts print their report, and write none."""


def generate(depotree: Depotree, name: str) -> Path:
    folder, table = WORK / "instances" / name, "file,best_plan,best_bound\n"
    for seed, words in enumerate(map(str.split, GENERATED[name]), FIRST_SEED):
        case = depotree.generate([*words, "--seed", str(seed)], folder / f"{words[1]}-{seed}.json")
        table += f"{case.path.name},,\n"
    (folder / "reference.csv").write_text(table, encoding="utf-8")
    return folder


def expanded(command: str, folders: dict[str, Path]) -> Iterator[str]:
    for word in (word.format_map(folders) for word in shlex.split(command)):
        yield from sorted(map(str, Path().glob(word))) if word.endswith("*.json") else [word]


def measure(name: str, depotree: Depotree, folders: dict[str, Path]) -> int:
    command, out = COMMANDS[name], WORK / name
    folders = folders | {kind: generate(depotree, kind) for kind in GENERATED if f"{{{kind}}}" in command}
    script, *arguments = expanded(command, folders)
    arguments += [] if name == "cluster" else ["--depotree", str(depotree.command)]
    arguments += [] if name in PRINTING else ["--out", str(out)]
    done = subprocess.run([sys.executable, f"benches/{script}", *arguments], stdout=subprocess.PIPE, text=True)
    print(done.stdout, flush=True)
    if done.returncode:
        return done.returncode
    RESULTS.mkdir(exist_ok=True)
    (RESULTS / f"{name}.md").write_text(f"`benches/{command}`\n\n{done.stdout}", encoding="utf-8")
    if (out / "results.csv").exists():
        shutil.copy(out / "results.csv", RESULTS / f"{name}.csv")
    for plot in ("profile.svg", "gap.svg") if name == "headline" else ():
        shutil.copy(out / plot, Path("docs", plot))
    return 0


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("--only", metavar="NAMES", help=f"with commas, of {', '.join(COMMANDS)}; '' for the page alone")
    parser.add_argument("--located", type=Path, metavar="DIR", help="the capacitated and p-median sets")
    parser.add_argument("--uflp", type=Path, metavar="DIR", help="the uncapacitated sets, with their optima.csv")
    options = parser.parse_args()
    names = list(COMMANDS) if options.only is None else [name for name in options.only.split(",") if name]
    if unknown := set(names) - set(COMMANDS):
        parser.error(f"there is no measurement {', '.join(sorted(unknown))}")
    public = {"located": options.located, "uflp": options.uflp}
    folders = {name: folder.resolve() for name, folder in public.items() if folder}
    depotree = Depotree(environment.find_depotree(options.depotree).resolve())
    os.chdir(ROOT)
    failed = []
    for name in names:
        if missing := [kind for kind in public if f"{{{kind}}}" in COMMANDS[name] and kind not in folders]:
            print(f"{name} is left as it is: it needs --{missing[0]}", file=sys.stderr)
        elif measure(name, depotree, folders):
            failed.append(name)
    page.rewrite(Path("PERFORMANCE.md"), RESULTS)
    if failed:
        print(f"These failed, and their tables are left as they were: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
