"""Figures of results. Each function returns a matplotlib `Figure`, and none needs a display."""

from pysweep.plot.calibration import growth_fit as growth_fit
from pysweep.plot.files import save as save
from pysweep.plot.indices import sensitivity as sensitivity
from pysweep.plot.plans import plan as plan
