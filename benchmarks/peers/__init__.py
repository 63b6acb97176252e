"""Other solvers of the same problem, each set up to be as fast as it can be."""

import sys
from pathlib import Path

# The peers compile their functions from the symbolic model in fsrc/, which is not installed.
sys.path.append(str(Path(__file__).parents[2]))
