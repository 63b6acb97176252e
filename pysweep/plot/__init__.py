"""Figures of results. Each function returns a matplotlib `Figure`, and none needs a display."""

from pysweep.plot.calibration import growth_fit as growth_fit
from pysweep.plot.capacity import capacities as capacities
from pysweep.plot.files import save as save
from pysweep.plot.functions import costs as costs
from pysweep.plot.functions import model as model
from pysweep.plot.functions import stability as stability
from pysweep.plot.indices import sensitivity as sensitivity
from pysweep.plot.optimum import phases as phases
from pysweep.plot.optimum import plateau as plateau
from pysweep.plot.outbreak import epidemic as epidemic
from pysweep.plot.outbreak import growth as growth
from pysweep.plot.plans import plan as plan
from pysweep.plot.plans import policies as policies
from pysweep.plot.robustness import replay as replay
from pysweep.plot.robustness import robustness as robustness
