from . import plot as plot
from . import theory as theory
from ._version import __version__ as __version__
from .errors import InputError as InputError
from .errors import NoSolutionError as NoSolutionError
from .errors import PysweepError as PysweepError
from .indices.analysis import sensitivity as sensitivity
from .schema.statuses import Status as Status
