"""`wasserstein-line` and `python -m wasserstein_line` run the command line."""

import sys

from ._runtime.disturbances import undisturbed


def main() -> int:
    "Import the command and run it. Ctrl-C is as quiet in the first step as in the second."
    try:
        with undisturbed():
            from ._cli import command
        return command.main()
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
