"""The command line. It parses and prints, and decides nothing."""

try:
    from fibreopt.cli.main import main as main
except KeyboardInterrupt:  # before the command could listen for it
    raise SystemExit(130) from None
