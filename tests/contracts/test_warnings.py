"""A warning names the user's own line, however deep in the package it arises."""

import dataclasses
import linecache

import numpy as np
import pytest
from scipy import optimize

import skrf_zim as zim
from skrf_zim.errors import warn
from support import F0

# Stands for a module of the package, so that each way of calling back into it can be tried.
INSIDE = {"__name__": "skrf_zim.errors", "warn": warn, "dataclasses": dataclasses}
exec(
    """
def nested(depth):
    return [nested(depth - 1) for _ in [0]] if depth else warn("deep")

def through(library):
    library(lambda x: warn("called back") or x, -1, 1)

@dataclasses.dataclass
class Part:
    def __post_init__(self):
        warn("checked")
""",
    INSIDE,
)
SKEWED = np.array([[0, 1], [0.999, 0]])
CALLS = {
    "direct": lambda: INSIDE["nested"](0),
    "deep": lambda: INSIDE["nested"](7),
    "scipy": lambda: INSIDE["through"](optimize.brentq),
    "post_init": lambda: INSIDE["Part"](),
    "replace": lambda: dataclasses.replace(object.__new__(INSIDE["Part"])),
    "function": lambda: zim.synthesize(SKEWED, F0),
    "method": lambda: zim.paper.device("demux").layout(),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_warning_points_at_the_callers_line(name):
    with pytest.warns(zim.ZimWarning) as caught:
        CALLS[name]()
    for warning in caught:
        assert warning.filename == __file__
        assert linecache.getline(__file__, warning.lineno).startswith(f'    "{name}": lambda')
