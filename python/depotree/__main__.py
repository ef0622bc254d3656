"""The `depotree` command."""

import signal
import sys

from . import _native


def main() -> int:
    # Python's handler would only run once the command has ended. The command sets its own where it needs one.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command(["depotree", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
