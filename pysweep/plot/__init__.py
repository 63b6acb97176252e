"""Figures of results. Each function returns a matplotlib `Figure`, and none needs a display."""

from pysweep.plot.files import save as save
from pysweep.plot.plans import plan as plan
