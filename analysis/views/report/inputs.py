"""A scenario's inputs in a manager's words."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from markupsafe import Markup

from sparetwin.analysis.views.report.figures import distribution_figure
from sparetwin.scenarios.distributions import DISTRIBUTION_KEYS
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.costs import ABOUT_COSTS
from sparetwin.twin.distributions.base import NEVER, ZERO
from sparetwin.twin.model import ShockLoads
from sparetwin.twin.wording import figure, plural


class DistributionCard(NamedTuple):
    title: str
    given: str
    mean: str
    picture: Markup


def in_words(key: str) -> str:
    """A dotted key, such as unit.defect.shape."""
    table, _, name = key.partition(".")
    if table == "costs":
        return f"Price of {ABOUT_COSTS[name]['title'].lower()}"
    for dist, title in (DISTRIBUTION_KEYS | {"unit.wear": "Wear"}).items():
        if key == dist or key.startswith(f"{dist}."):
            return f"{title}: {key[len(dist) + 1 :]}".rstrip(": ").replace("_", " ")
    return ((name or key) if table != "repair" else "repair success").replace("_", " ").capitalize()


def distribution_cards(scenario: Scenario) -> Iterator[DistributionCard]:
    model, times = scenario.model, plural(scenario.time_unit)
    supply = (model.lead_time, model.emergency_lead_time or ZERO)
    work = (model.fleet.preventive_work, model.fleet.corrective_work)
    stages = (
        (model.wear.life, ZERO) if model.wear else (model.delay_time.defect, model.delay_time.delay)
    )
    dists = (model.fatal_shock, *stages, *supply, *work)
    titles = {key: title for key, title in DISTRIBUTION_KEYS.items() if key != "unit.pf_interval"}
    for (key, title), dist in zip(titles.items(), dists, strict=True):
        if model.wear and key == "unit.defect":
            key, title = "unit.wear", "Time to wear out"
        if dist not in (NEVER, ZERO):
            top = float(np.quantile(dist.sample(np.random.default_rng(0), 4000), 0.995))
            if key == "unit.shock" and isinstance(model.shock, ShockLoads):
                title += ", with no defect" * model.shock.are_dependent
            picture = distribution_figure(dist, 1.1 * top or 1, times)
            mean = (
                figure(value, 4) if math.isfinite(value := dist.mean()) else "an unknown number of"
            )
            yield DistributionCard(title, _as_given(scenario[key]), f"{mean} {times}", picture)


def _as_given(given: Any) -> str:
    if isinstance(given, Mapping):
        rest = ", ".join(f"{k} {_as_given(v)}" for k, v in given.items() if k != "dist")
        return f"{given['dist']} ({rest})" if "dist" in given else rest
    if isinstance(given, list):
        return f"[{', '.join(map(_as_given, given[:8]))}{', ...' * (len(given) > 8)}]"
    if hasattr(given, "rvs"):
        name = getattr(getattr(given, "dist", given), "name", "distribution")
        numbers = (*getattr(given, "args", ()), getattr(given, "kwds", {}))
        return f"SciPy {name} ({', '.join(filter(None, map(_as_given, numbers)))})"
    return f"{given:.6g}" if isinstance(given, float) else str(given)
