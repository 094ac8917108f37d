"""The `kutta` command."""

import signal
import sys

from . import _native


def main() -> int:
    """Runs the command with the arguments of this process."""
    # Ctrl-C ends it at once, as it does any command.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
