"""Makes work-orders.csv: a made-up export of a maintenance system, for twelve pumps.

Seals wear out, with a Weibull life of shape 3 and scale 420 days. The plant has been changing them
every 15 months. Bearings fail at random.
"""

from datetime import date, timedelta
from pathlib import Path

import numpy as np

START, DAYS = date(2018, 3, 1), 2497  # to the end of 2024
COMPONENTS = {"Seal": (3, 420, 456), "Bearing": (1.1, 1300, DAYS)}  # shape, scale, planned age

rng, jobs = np.random.default_rng(0), []
for pump in (f"P-{number}" for number in range(101, 113)):
    commissioned = int(rng.integers(300))
    for component, (shape, scale, planned) in COMPONENTS.items():
        day, kind = commissioned, "COMM"
        while day <= DAYS:
            jobs.append((day, pump, component, kind, "Closed"))
            life = int(scale * rng.weibull(shape)) + 1
            day, kind = day + min(life, planned), "CM" if life <= planned else "PM"
    jobs += [(int(day), pump, "Bearing", "LUBE", "Closed") for day in rng.integers(300, DAYS, 3)]
    jobs.append((int(rng.integers(300, DAYS)), pump, "Seal", "PM", "Cancelled"))

lines = ["Order;Equipment;Component;Order type;Finished;Status"]
for number, (day, pump, component, kind, status) in enumerate(sorted(jobs), 40001):
    lines.append(f"{number};{pump};{component};{kind};{START + timedelta(day):%d.%m.%Y};{status}")
Path(__file__).with_name("work-orders.csv").write_text("\n".join([*lines, ""]))
