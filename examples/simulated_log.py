"""Prints the bundled `pump-log`: eight simulated years of 24 pumps, with dates for times."""

from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import sparetwin

PLANT = {"fleet.units": 24, "policy.interval": 90, "policy.order_age": None}

with TemporaryDirectory() as folder:
    file = Path(folder) / "log.csv"
    sparetwin.simulate("pump", set=PLANT, horizon=2921, replications=1, log=file)
    log = pd.read_csv(file)

log["unit"] = log["unit"].map("P-{:02}".format)
log["time"] = pd.Timestamp("2017-01-01") + pd.to_timedelta(log["time"].round(), unit="D")
print("Simulated records of the bundled scenario pump. No real plant is behind them.")
print(log.to_csv(index=False, lineterminator="\n"), end="")
