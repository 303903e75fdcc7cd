"""Hands over to the `dftt` command."""

import os
import signal
import subprocess
import sys

from ._command import PROGRAM


def main() -> int:
    if os.name != "nt":
        os.execv(PROGRAM, ["dftt", *sys.argv[1:]])
    # Windows cannot replace a process. Ctrl-C goes to the command too, and ends it.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call([PROGRAM, *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
