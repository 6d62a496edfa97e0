"""The numbers that Han, Ma, Ma, Li and Yang print, to be shown beside computed ones."""

from typing import NamedTuple


class Printed(NamedTuple):
    parameters: tuple[int, ...]
    cost_rate: float
    change: float = 0.0  # per cent


SCENARIOS = {1: "paper", 2: "paper-immediate"}
SIMULATED_CYCLES = 100_000
SIMULATED = {1: 88.7538, 2: 90.5562}

# Table 5 with the base case first: for each cost and value, the optima of models 1 and 2.
TABLE_5: dict[tuple[str, int] | None, tuple[Printed, Printed]] = {
    None: (Printed((17, 6, 12), 88.7378), Printed((18, 8), 90.5705)),
    ("inspection", 80): (Printed((15, 4, 12), 87.4461, -1.456), Printed((17, 7), 89.4137, -1.277)),
    ("inspection", 120): (Printed((18, 7, 13), 89.9341, 1.348), Printed((19, 9), 91.6506, 1.193)),
    ("order", 1600): (Printed((15, 5, 10), 79.6918, -10.194), Printed((16, 6), 80.8681, -10.713)),
    ("order", 2400): (Printed((19, 8, 15), 97.4644, 9.834), Printed((22, 12), 99.9061, 10.308)),
    ("preventive", 160): (Printed((17, 6, 12), 88.5679, -0.191), Printed((18, 8), 90.2532, -0.35)),
    ("preventive", 240): (Printed((17, 6, 13), 88.9065, 0.19), Printed((18, 8), 90.8878, 0.35)),
    ("corrective", 400): (Printed((17, 6, 12), 86.9434, -2.022), Printed((18, 8), 88.9754, -1.761)),
    ("corrective", 600): (Printed((17, 6, 12), 90.5322, 2.022), Printed((18, 8), 92.1656, 1.761)),
    ("waiting", 40): (Printed((17, 6, 12), 88.7333, -0.005), Printed((18, 8), 90.5589, -0.013)),
    ("waiting", 60): (Printed((17, 6, 12), 88.7422, 0.005), Printed((18, 8), 90.582, 0.008)),
    ("downtime", 120): (Printed((23, 12, 16), 83.7088, -5.667), Printed((23, 35), 85.0101, -6.14)),
    ("downtime", 180): (Printed((14, 3, 10), 92.6479, 4.406), Printed((14, 4), 94.4581, 4.292)),
    ("holding", 8): (Printed((16, 5, 12), 87.4222, -1.483), Printed((17, 7), 89.4238, -1.266)),
    ("holding", 12): (Printed((17, 7, 12), 90.0191, 1.444), Printed((19, 9), 91.6898, 1.236)),
}
