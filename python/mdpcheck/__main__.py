"""The `mdpcheck` command."""

import os
import signal
import sys

from ._native import command_line


def main() -> int:
    """Runs the command as its own program would, without Python's handling of signals."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    if sys.platform != "win32":
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
    # A closed standard stream gets /dev/null, or the next file to be opened would take its place.
    while (spare := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(spare, True)
    os.close(spare)
    arguments = sys.argv[1:]
    # The interpreter's own options, and then the script or `-m mdpcheck`.
    launch = sys.orig_argv[1 : len(sys.orig_argv) - len(arguments)]
    return command_line(["mdpcheck", *arguments], [sys.executable, *launch])


if __name__ == "__main__":
    sys.exit(main())
