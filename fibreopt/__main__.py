"""`python -m fibreopt` is the `fibreopt` command."""

import sys

try:
    from fibreopt.cli import main
except KeyboardInterrupt:  # before the command could listen for it
    sys.exit(130)

if __name__ == "__main__":
    sys.exit(main())
