"""A scenario's inputs in a manager's words."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from markupsafe import Markup

from sparetwin.analysis.numerics.measure import Measure
from sparetwin.analysis.views.report.figures import law_figure
from sparetwin.analysis.views.text import figure, plural
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.distributions import NEVER, ZERO, Distribution
from sparetwin.twin.errors import InputError
from sparetwin.twin.model import ShockLoads

COSTS = {  # what each is, and what its price is for
    "inspection": ("Inspections", "each"),
    "final_inspection": ("Inspections at replacement", "each"),
    "order": ("Spares", "each"),
    "preventive": ("Planned replacements", "each"),
    "corrective": ("Replacements after failure", "each"),
    "expedite": ("Emergency orders", "each, on top"),
    "repair": ("Repairs", "each"),
    "waiting": ("Waiting for a spare", "{per_time}"),
    "downtime": ("Downtime", "{per_time}"),
    "holding": ("Holding spares", "{per_time}, each"),
    "defective": ("Running with a defect", "{per_time}"),
    "shipment": ("Shipments", "each"),
    "crew": ("Crews", "{per_time}, each"),
}
LAWS = {
    "unit.shock": "Age at a sudden failure",
    "unit.defect": "Age at which a defect starts",
    "unit.delay": "Time from defect to failure",
    "supplier.lead_time": "Lead time",
    "supplier.emergency_lead_time": "Emergency lead time",
    "work.preventive": "Planned work",
    "work.corrective": "Work after a failure",
}


class LawCard(NamedTuple):
    title: str
    given: str
    mean: str
    picture: Markup


def in_words(key: str) -> str:
    """A dotted key, such as unit.defect.shape."""
    table, _, name = key.partition(".")
    if table == "costs":
        return f"Price of {COSTS[name][0].lower()}"
    for law, title in LAWS.items():
        if key == law or key.startswith(f"{law}."):
            return f"{title}: {key[len(law) + 1 :]}".rstrip(": ").replace("_", " ")
    return (name if table != "repair" else "repair success").replace("_", " ").capitalize()


def law_cards(scenario: Scenario) -> Iterator[LawCard]:
    model, times = scenario.model, plural(scenario.time_unit)
    supply = (model.lead_time, model.emergency_lead_time or ZERO)
    work = (model.fleet.preventive_work, model.fleet.corrective_work)
    laws = (model.fatal_shock, model.defect, model.delay, *supply, *work)
    for (key, title), law in zip(LAWS.items(), laws, strict=True):
        if law not in (NEVER, ZERO):
            top = float(np.quantile(law.sample(np.random.default_rng(0), 4000), 0.995))
            if key == "unit.shock" and isinstance(model.shock, ShockLoads):
                title += ", with no defect" * model.shock.are_dependent
            picture = law_figure(law, 1.1 * top or 1, times)
            yield LawCard(title, _as_given(scenario[key]), f"{_mean(law)} {times}", picture)


def _mean(law: Distribution) -> str:
    try:
        with np.errstate(all="ignore"):
            return figure(float(Measure(law).excess_and_shortfall(np.zeros(1))[0][0]), 4)
    except InputError:
        return "an unknown number of"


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
