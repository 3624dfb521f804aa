"""Reads the results of TwoFluid into NumPy. `twofluid.plot` draws them."""

from .errors import ResultError
from .series import Series, read_series, read_snapshot
from .snapshot import Snapshot
from .tables import read_summary, read_table

__version__ = "0.3.0"
__all__ = ["ResultError", "Series", "Snapshot", "read_series", "read_snapshot", "read_summary", "read_table"]
