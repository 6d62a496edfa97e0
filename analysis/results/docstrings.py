"""Docstring entries that several public names share, so that each is written once."""

import inspect
from string import Template
from typing import TypeVar

_Documented = TypeVar("_Documented")

_ENTRIES = {
    # Parameters
    "scenario": """scenario : str, path, dict or Scenario
    A TOML file, a bundled name such as "paper", a dict shaped like a file, or a `Scenario`.""",
    "set": """set : dict, optional
    Values to change first, by dotted key, as in ``{"costs.downtime": 120}``.""",
    "policy": """policy : str, Policy or type, optional
    Another policy: a built-in name, "FILE.py:Class", a class or an instance.""",
    "process": """process : callable, str or list, optional
    SimPy processes of your own: each a function of the `Twin`, or "FILE.py:name". Every
    replication starts each of them once.""",
    "out": """out : str or path, optional
    Also write this file: .csv, .json, .png, .svg, .pdf or .txt.""",
    "progress": """progress : callable, optional
    It is called with the share done, from 0 to 1, and a label. An exception raised in it stops the
    work and its workers. By default, long work shows its progress on standard error.""",
    "discount_rate": """discount_rate : float or str, optional
    In place of the scenario's own: a continuous rate per time unit, or text such as "8% / year".
    With one, it is the discounted cost rate that is tuned and compared.""",
    "seed": """seed : int, default 0
    The same seed gives the same digits.""",
    "workers": """jobs : int, default 1
    The number of worker processes. It changes no result. -1 takes all cores for long work.
scheduler : str, optional
    The address of a Dask cluster to work on, in place of `jobs`.""",
    "method": """method : {"auto", "grid", "abc", "twin"}, default "auto"
    The general search, every whole number, the paper's bee colony, or tuning by simulation. Where
    no exact engine applies, "auto" and "grid" simulate too.""",
    "integer": """integer : bool, default False
    Allow only whole numbers.""",
    "min_availability": """min_availability : float, optional
    Allow only policies that reach this availability, such as 0.95. With ``fleet.needed``, it is
    the system's.""",
    "budget": """budget : int, optional
    The events that tuning by simulation may take in all. By default 4,000,000 or more.""",
    "log": """log : str, path, DataFrame or list of dict
    Maintenance records: a CSV, TSV or xlsx file, a recipe (.toml) that joins several, rows in
    memory, or the example "pump-log".""",
    "reading": """columns : dict, optional
    What your columns are, by title or position, as in ``{"Tag": "unit", "Failed on": "failed"}``.
values : dict, optional
    What your words mean, as in ``{"PM": "replaced", "CM": "failed+replaced"}``.
where : dict or list of str, optional
    The rows to keep, as in ``{"Component": ["seal", "gasket"]}`` or ``["Status!=cancelled"]``.
since : float, str or date, optional
    Failures were recorded only after this time.
times : {"running", "lives"}, optional
    Where a unit has several rows of ages: whether they are on its own clock, or each a life.
sheet : str, optional
    The sheet, in a workbook that has several.
encoding : str, optional
    The code page of a text file, such as "cp1251".
date_order : {"dmy", "mdy", "ymd"}, optional
    For dates that could be read in two ways.
decimal : {"point", "comma"}, optional
    For numbers that could be read in two ways.
save_recipe : str or path, optional
    Write these options and the log's name to a .toml file, to give as `log` next time.""",
    # Attributes
    "as_given": """scenario : Scenario
    The scenario, with any changes in place.
parameters : dict
    Its policy's parameters.
name, time_unit, currency, policy : str
    The scenario's own, and the name of its policy.""",
    "as_tuned": """scenario : Scenario
    The scenario with the best values in place. Any function takes it.
parameters : dict
    Those values. Stock levels, crews and units go by their dotted keys.
name, time_unit, currency, policy : str
    The scenario's own, and the name of its policy.""",
    "tuned_performance": """cost_rate, discounted_cost_rate, cost_per_year, costs
    Those of the best policy, as in `Evaluation`.
availability, system_availability, pfd_avg, cycle_length
    Those of the best policy, as in `Evaluation`.
rounded : dict
    The round `parameters` that the text states, their `cost_rate`, and its `excess` over the best
    as a share. That has a `std_error` if it is simulated.""",
    "performance": """cost_rate : float
    The cost per time.
discounted_cost_rate : float or None
    With a discount rate: the steady cost per time that has the same present value, from new.
cost_per_year : float or None
    The same for 365.25 days. None if the time unit is not one of the calendar.
costs : dict
    The cost rate by kind of cost.
availability : float
    The share of the time for which a unit works.
system_availability : float or None
    With ``fleet.needed``: the share of the time for which so many units run.
pfd_avg : float or None
    With hidden failures: the unavailability, or average probability of failure on demand. It is
    the system's, if there is one.
cycle_length : float
    The mean time from one replacement of a unit to the next.
engine : str
    The engine that computed it.""",
    "renewal_events": """renewal_events, renewal_scenarios : dict or None
    The shares of the paper's 18 kinds of cycle, and of the 6 rows of its Table 1.""",
    "interval": """std_error : float
    The standard error of the cost rate.
confidence_interval : tuple of float
    Its 95% interval.""",
    "as_read": """left_out : dict
    How many records were not used, by reason.
columns : dict
    The title of each column that was used.
unused_columns : list of str
    The other titles.
words : dict
    What each word for an event or a status was read as.""",
}


def documented(target: _Documented) -> _Documented:
    """Replace each line such as `$seed` in a docstring by that entry."""
    if target.__doc__:
        target.__doc__ = Template(inspect.cleandoc(target.__doc__)).substitute(_ENTRIES)
    return target
