"""The paper's equations (1)-(33), nested as they are printed, under `scipy.integrate`.

It shares nothing with the product, so it is both a baseline for speed and a check. As in the
paper, EC and EL are separate integrals.
"""

import math
from itertools import product

from scipy import integrate

CI, CR, CP, CF, CW, CS, CH = 100, 2000, 200, 500, 50, 150, 10
LONGEST_LEAD = 25  # 8.7 standard deviations


def f1(x):
    return 0.015 * math.exp(-0.015 * x)


def s1(x):
    return math.exp(-0.015 * x)


def f2(x):
    return 0.018 * 1.81 * (0.018 * x) ** 0.81 * s2(x)


def s2(x):
    return math.exp(-((0.018 * x) ** 1.81))


def f3(x):
    return 0.037 * math.exp(-0.037 * x)


def s3(x):
    return math.exp(-0.037 * x)


def lead_density(lead):
    kept = math.erfc(-10 / math.sqrt(6)) / 2
    return math.exp(-((lead - 10) ** 2) / 6) / math.sqrt(6 * math.pi) / kept


def nested(function, lo, hi):
    return integrate.quad(function, lo, hi, epsabs=1e-7, epsrel=1e-7)[0]


def cost_rate(interval, order_age, postpone):
    """Of the base case, to about 1e-8."""
    totals, k = [0.0, 0.0], 1
    while s1((k - 1) * interval) * s2((k - 1) * interval) > 1e-10:
        age = k * interval
        ordered_at = min(order_age, age)
        here_by = min(age - ordered_at, LONGEST_LEAD)
        spares = ((False, here_by, LONGEST_LEAD), (True, 0, here_by))
        for (in_stock, lo, hi), which in product(spares, (0, 1)):

            def given(lead, k=k, in_stock=in_stock, which=which, ordered_at=ordered_at):
                cycle = _given_lead(k, interval, ordered_at + lead, in_stock, postpone, which)
                return lead_density(lead) * cycle

            totals[which] += nested(given, lo, hi) if lo < hi else 0
        k += 1
    return totals[0] / totals[1]


def _given_lead(k, interval, arrival, in_stock, postpone, which):
    """The six events of one state of the spare: their expected cost (0) or length (1)."""
    start, age = (k - 1) * interval, k * interval

    def value(end, inspections, failure):
        cost = inspections * CI + CR + CH * (end - arrival)
        cost += CP if failure is None else CF + CS * (end - failure)
        if not in_stock:
            cost += CW * max((end if failure is None else failure) - age, 0)
        return end if which else cost

    def over_onsets(function, latest=age):
        return nested(lambda x2: f2(x2) * function(x2), start, latest)

    # Found defective: (2)-(4), (7)-(9) or (12)-(14).
    end = age + postpone if in_stock else arrival
    looks = k + (end > age)
    total = s1(end) * over_onsets(lambda x2: s3(end - x2)) * value(end, looks, None)
    total += over_onsets(
        lambda x2: nested(
            lambda x3: s1(x2 + x3) * f3(x3) * value(end, looks, x2 + x3), age - x2, end - x2
        )
    )
    total += nested(
        lambda x1: f1(x1) * over_onsets(lambda x2: s3(x1 - x2)) * value(end, looks, x1), age, end
    )

    # Found failed: (17)-(19), (22)-(24) or (27)-(29).
    end = age if in_stock else arrival
    total += nested(lambda x1: f1(x1) * s2(x1) * value(end, k, x1), start, age)
    total += nested(
        lambda x1: f1(x1) * over_onsets(lambda x2: s3(x1 - x2), x1) * value(end, k, x1), start, age
    )
    return total + over_onsets(
        lambda x2: nested(lambda x3: s1(x2 + x3) * f3(x3) * value(end, k, x2 + x3), 0, age - x2)
    )
