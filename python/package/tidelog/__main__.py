"""The `tidelog` command."""

import signal
import sys
from typing import NoReturn

from . import _native


def main() -> NoReturn:
    # The command handles Ctrl-C itself.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.main(sys.executable, sys.argv[1:]))


if __name__ == "__main__":
    main()
