"""Optimal epidemic interventions, solved for one point or for millions."""

# Names load on first use, so that `pysweep --help` pays for neither xarray nor dask.
import lazy_loader

from pysweep._version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
