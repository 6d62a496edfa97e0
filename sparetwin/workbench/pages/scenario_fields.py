"""What the scenario's form asks for, in an engineer's words."""

from typing import NamedTuple

from sparetwin.twin.costs import ABOUT_COSTS, PRICED_KINDS
from sparetwin.workbench.wording import LABELS


class Item(NamedTuple):
    key: str
    label: str
    hint: str = ""


class Section(NamedTuple):
    title: str
    about: str
    items: list[Item]
    more: list[Item]  # folded away, unless one has a value


_COST_HINTS = {
    "inspection": "",
    "order": "Its price, with ordering and delivery",
    "preventive": "Labour and lost output, without the spare",
    "corrective": "The same after a failure, with any damage",
    "downtime": "While the unit is failed",
    "holding": "On the shelf. Or a share of its price: 20% / year",
}
_ALL_HINTS = _COST_HINTS | {
    "final_inspection": "If empty, as any other inspection",
    "waiting": "While a working unit needs a spare that is not there",
}
_COSTS = [
    Item(f"costs.{kind}", "{title}, {basis}".format(**ABOUT_COSTS[kind]), _ALL_HINTS.get(kind, ""))
    for kind in dict.fromkeys((*_COST_HINTS, *PRICED_KINDS))
]
POLICY = "policy.name"
SECTIONS = [
    Section(
        "The unit",
        "",
        [
            Item("name", "Name"),
            Item("time_unit", LABELS["time_unit"], "Such as day. Changing it converts no number"),
            Item("currency", "Currency", "Such as EUR"),
        ],
        [],
    ),
    Section(
        "Costs",
        "For one unit. An empty cost is 0. Leave out thousands separators.",
        _COSTS[: len(_COST_HINTS)],
        [*_COSTS[len(_COST_HINTS) :], Item("discount_rate", "Discount rate", "Such as 8% / year")],
    ),
    Section(
        "Today's policy",
        "Put in what you really do, since savings are measured from it. A fit only guesses it. "
        "A time may have a unit, as in 6 weeks.",
        [Item(POLICY, "The rule")],
        [],
    ),
    Section(
        "The spare",
        "",
        [Item("supplier.lead_time", "Lead time", "From order to delivery. None: it comes at once")],
        [Item("supplier.emergency_lead_time", "Emergency lead time")],
    ),
    Section(
        "How it fails",
        "Suddenly, or from a defect that an inspection can find, or both.",
        [
            Item("unit.failures", LABELS["unit.failures"]),
            Item("unit.shock", "Age at a sudden failure"),
            Item("unit.defect", "Age at which a defect starts"),
            Item("unit.delay", "Time from defect to failure", "The P-F interval"),
        ],
        [
            Item(
                "unit.wear", "Measured wear", "In place of a defect, if inspections give a number"
            ),
            Item("inspection.noise", "Error of a reading", "Its standard deviation"),
            Item("inspection.false_alarm", "False alarms", "Of inspections of a sound unit: 2%"),
            Item("inspection.missed_defect", "Defects missed", "By one inspection: 10%"),
            Item("inspection.missed_failure", "Failures missed", "By one inspection"),
            Item("inspection.coverage", "Failures that a test can see", "If empty, 100%"),
            Item("repair.success", "Repairs that remove the defect", "If empty, 100%"),
        ],
    ),
    Section(
        "A fleet",
        "Only for units that share a store or crews, or stand by for each other.",
        [],
        [
            Item("fleet.units", "Units"),
            Item("fleet.crews", "Crews", "If empty, there are enough"),
            Item("fleet.running", "Units in service", "The rest stand by"),
            Item("fleet.needed", "Units that the system needs"),
            Item("fleet.common_shock_rate", "Shocks that fail all units", "Such as 0.1 / year"),
            Item("stock.order_up_to", "The store orders up to"),
            Item("stock.reorder_point", "When its spares fall to"),
            Item("work.preventive", "Time that a planned replacement takes"),
            Item("work.corrective", "Time that one after a failure takes"),
        ],
    ),
]
TEXT_KEYS = ("name", "time_unit", "currency")
FAMILIES = {  # each with the keys that a new one gets
    "weibull": ("shape", "scale"),
    "exponential": ("mean",),
    "normal": ("mean", "sd"),
    "lognormal": ("mean", "sd"),
    "gamma": ("shape", "scale"),
    "pert": ("min", "likely", "max"),
    "uniform": ("low", "high"),
    "triangular": ("low", "mode", "high"),
    "gompertz": ("shape", "rate"),
    "empirical": ("values",),
}
FAMILY_TITLES = {"pert": "Least, likely and most", "empirical": "One of a list of times"}
WEAR_KEYS = ("mean", "sd", "start", "failure_level", "defect_level")
MAY_BE_EMPTY = ("start", "defect_level")
PARAMETERS = {
    "sd": "Standard deviation",
    "min": "Least",
    "likely": "Most likely",
    "max": "Most",
    "mtbf": "MTBF",
    "mttf": "MTTF",
    "mu": "Mean of the logarithm",
    "sigma": "Sd of the logarithm",
    "values": "Values, as in [4, 6, 9]",
    "start": LABELS["unit.wear.start"],
    "failure_level": LABELS["unit.wear.failure_level"],
    "defect_level": "Level that is a defect",
}
