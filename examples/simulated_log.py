"""Prints a bundled log: simulated years of a plant, with dates for times.

Give `pump`, the default, for `pump-log`, or `liner` for `liner-log`.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import sparetwin

PLANTS = {  # the units' prefix, and what differs from the bundled scenario
    "pump": ("P", {"fleet.units": 24, "policy.interval": 90, "policy.order_age": None}),
    "liner": ("L", {"fleet.units": 12}),
}
name = "liner" if sys.argv[1:] == ["liner"] else "pump"
prefix, changes = PLANTS[name]

with TemporaryDirectory() as folder:
    file = Path(folder) / "log.csv"
    sparetwin.simulate(name, set=changes, horizon=2921, replications=1, log=file)
    log = pd.read_csv(file).round({"reading": 2})

log["unit"] = log["unit"].map(lambda number: f"{prefix}-{number:02}")
log["time"] = pd.Timestamp("2017-01-01") + pd.to_timedelta(log["time"].round(), unit="D")
print(f"Simulated records of the bundled scenario {name}. No real plant is behind them.")
print(log.to_csv(index=False, lineterminator="\n"), end="")
