"""Finds or installs what the scripts need: the pinned packages and the depotree command."""

import importlib.metadata
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

BENCHES = Path(__file__).resolve().parent.parent
REPOSITORY = BENCHES.parent
PINS = dict(line.split("==") for line in (BENCHES / "requirements.txt").read_text(encoding="utf-8").split())


def is_installed(package: str) -> bool:
    try:
        return importlib.metadata.version(package) == PINS[package]
    except importlib.metadata.PackageNotFoundError:
        return False


def require(*packages: str) -> None:
    """Returns if these packages are here at their pinned versions. If not, starts the script again in a venv."""
    missing = [f"{package}=={PINS[package]}" for package in sorted(set(packages)) if not is_installed(package)]
    if not missing:
        return
    venv = BENCHES / ".venv"
    python = str(venv / "bin" / "python")
    try:
        if Path(sys.prefix).resolve() == venv.resolve():
            print(f"installing {', '.join(missing)} in {venv}", file=sys.stderr)
            subprocess.run([python, "-m", "pip", "install", "--quiet", *missing], check=True)
            if not all(map(is_installed, packages)):
                sys.exit(f"error: other versions hide those in {venv}; unset PYTHONPATH")
        elif not (venv / "bin" / "pip").exists():
            subprocess.run([sys.executable, "-m", "venv", str(venv)], check=True)
    except subprocess.CalledProcessError as failure:
        sys.exit(f"error: could not install {', '.join(missing)}: {failure}")
    os.execv(python, [python, *sys.argv])


def find_depotree(given: str | None) -> Path:
    """The command that was named, or else a release build of this checkout."""
    if given is None:
        if subprocess.run(["cargo", "build", "--release", "--locked"], cwd=REPOSITORY, check=False).returncode:
            sys.exit("error: the build failed")
        given = str(REPOSITORY / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "depotree")
    found = shutil.which(given)
    if found is None:
        sys.exit(f"error: {given} is no command")
    return Path(found).resolve()


def hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text(encoding="utf-8").splitlines() if cpuinfo.exists() else []
    models = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return f"{models[0] if models else platform.machine()}, {os.cpu_count()} cores, {platform.system()}"
