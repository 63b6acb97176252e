"""Figures of results. Each function returns a matplotlib `Figure`, and none needs a display."""

from pysweep.paper.figures.capacity import capacities as capacities
from pysweep.paper.figures.functions import costs as costs
from pysweep.paper.figures.functions import model as model
from pysweep.paper.figures.functions import stability as stability
from pysweep.paper.figures.optimum import phases as phases
from pysweep.paper.figures.optimum import plateau as plateau
from pysweep.paper.figures.outbreak import epidemic as epidemic
from pysweep.paper.figures.outbreak import growth as growth
from pysweep.paper.figures.plans import policies as policies
from pysweep.plot.calibration import growth_fit as growth_fit
from pysweep.plot.files import save as save
from pysweep.plot.indices import sensitivity as sensitivity
from pysweep.plot.plans import plan as plan
from pysweep.plot.robustness import replay as replay
from pysweep.plot.robustness import robustness as robustness
from pysweep.plot.tradeoffs import tradeoff as tradeoff
