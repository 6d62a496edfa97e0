"""The paper's own simulation (Figure 11), for many cycles at once.

It is a witness apart from the twin: it has its own draws and its own accounting.
"""

import numpy as np

from twin.distributions import Array
from twin.model import SAME_INSTANT, Model

BLOCK = 20_000
_FIRST_STREAM = 100  # clear of the twin's


def draw(model: Model, seed: int, cycles: range) -> list[Array]:
    """X1, X2, X3 and L for a run of cycles within one block."""
    laws = (model.fatal_shock, model.defect, model.delay, model.lead_time)
    keys = [(_FIRST_STREAM + source, cycles.start // BLOCK) for source in range(len(laws))]
    streams = [np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key)) for key in keys]
    return [law.sample(rng, len(cycles)) for law, rng in zip(laws, streams, strict=True)]


def figure_11(draws: list[Array], interval: float, order_age: float, postpone: float) -> Array:
    """A row for each cycle: the amounts in the order of `Costs`, the length, and the event."""
    x1, x2, x3, lead_time = draws
    y = x2 + x3
    failure = np.minimum(x1, y)
    by_wear = _by(y, x1)

    # Steps (a) to (c): the first inspection whose report is not normal.
    k = np.maximum(np.ceil(np.minimum(x1, x2) / (interval * (1 + SAME_INSTANT))), 1)
    t = k * interval
    found_failed = _by(failure, t)

    # Step (d): the state of the spare, and from Table 1 the time of the replacement.
    ordered = _by(order_age, t)
    arrival = np.where(ordered, order_age, t) + lead_time
    in_stock = ordered & _by(arrival, t)
    replacement = np.where(in_stock, np.where(found_failed, t, t + postpone), arrival)

    # Step (e): the state of the unit by then.
    failed = _by(failure, replacement)
    stopped = np.minimum(failure, replacement)
    ending = np.where(
        found_failed,
        np.where(by_wear, 12, np.where(_by(x2, x1), 11, 10)),
        np.where(failed, np.where(by_wear, 2, 3), 1),
    )
    return np.array(
        [
            k,
            ~found_failed & ~_by(replacement, t),
            np.ones(len(k)),
            ~failed,
            failed,
            *np.zeros((2, len(k))),  # Table 1 neither expedites nor repairs
            np.where(found_failed | in_stock, 0, stopped - t),
            replacement - stopped,
            np.where(in_stock, np.maximum(replacement - arrival, 0), 0),
            np.maximum(stopped - x2, 0),
            replacement,
            ending + 3 * ordered + 3 * in_stock,
        ]
    ).T


def _by(age: Array | float, deadline: Array) -> Array:
    return np.asarray(age <= deadline * (1 + SAME_INSTANT))
