"""From a table with delay bands to sections."""

import math

import numpy as np

from zolofilter._types import FloatArray, Progress, no_progress
from zolofilter.analysis import section_roots, verify
from zolofilter.errors import DesignError
from zolofilter.spec import Spec
from zolofilter.spec.table import gain_bands
from zolofilter.synthesis.delay import starts
from zolofilter.synthesis.delay.descent import Effort
from zolofilter.synthesis.delay.goal import Goal
from zolofilter.synthesis.delay.search import Search, lowest_order, polish
from zolofilter.synthesis.optimal import design_optimal
from zolofilter.synthesis.sections import sections_from_roots


def design_delay(spec, *, order=None, max_pole_radius=None, progress=no_progress):
    goal = Goal.from_spec(spec, max_pole_radius)
    goal = goal.with_flats({i: type(f)(f.low, f.high, 0.05, f.samples) for i, f in enumerate(goal.flats) if math.isinf(f.tolerance)})
    magnitude, _ = design_optimal(Spec(gain_bands(spec), spec.fs))
    with np.errstate(all="ignore"):
        base = starts.from_roots(goal, *section_roots(magnitude))
        search = Search(goal, base, Effort(), progress)
        design_delay.search = search
        if order is None:
            order = lowest_order(search, max(base.filter.order, 1), 80, 150_000)
        else:
            search.explore(order, 12, 20000, 0)
        if order is None:
            raise DesignError("no filter was found.")
        best = polish(goal, search.found[order][0], search.effort, to_the_end=True)
    return sections_from_roots(best.filter.zeros(), best.filter.poles)
