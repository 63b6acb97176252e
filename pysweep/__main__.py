"""Makes `python -m pysweep` the same as `pysweep`."""

from pysweep.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
