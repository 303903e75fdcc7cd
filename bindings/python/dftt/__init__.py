"""The Okada-Umeno spectral test for random bits.

>>> import dftt, random
>>> dftt.test(random.Random(1).randbytes(125_000)).passed
True
"""

from ._calls import DfttError, OptionError, OutOfMemoryError, StateError, TooFewBitsError, library_version
from ._context import Context, Form, Law, test
from ._feeds import Data, Format
from ._functions import (
    is_lattice_frequency,
    memory_needed,
    p_value_from_n1,
    recommend_n,
    second_level,
    self_test,
    test_sequence,
)
from ._reading import FileFormat, Reading
from ._results import Method, Peak, PeakCheck, Proportion, Result, SecondLevel, Uniformity
from ._scan import Families, Finding, Reach, Scan, Stretch, Value
from ._sources import Source

__version__: str = library_version()

__all__ = [
    "Context",
    "Data",
    "DfttError",
    "Families",
    "FileFormat",
    "Finding",
    "Form",
    "Format",
    "Law",
    "Method",
    "OptionError",
    "OutOfMemoryError",
    "Peak",
    "PeakCheck",
    "Proportion",
    "Reach",
    "Reading",
    "Result",
    "Scan",
    "SecondLevel",
    "Source",
    "StateError",
    "Stretch",
    "TooFewBitsError",
    "Uniformity",
    "Value",
    "is_lattice_frequency",
    "memory_needed",
    "p_value_from_n1",
    "recommend_n",
    "second_level",
    "self_test",
    "test",
    "test_sequence",
]
