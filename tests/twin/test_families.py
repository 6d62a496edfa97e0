"""Each family's own mathematics, against SciPy's."""

import numpy as np
import pytest
from scipy import stats

import sparetwin
from sparetwin.twin.distributions.family import FAMILIES

SAME = [
    ({"dist": "exponential", "mean": 7}, stats.expon(scale=7)),
    ({"dist": "weibull", "shape": 0.6, "scale": 7}, stats.weibull_min(0.6, scale=7)),
    ({"dist": "weibull", "shape": 4, "rate": 0.01}, stats.weibull_min(4, scale=100)),
    ({"dist": "gamma", "shape": 2.5, "scale": 7}, stats.gamma(2.5, scale=7)),
    ({"dist": "lognormal", "mu": 2, "sigma": 0.7}, stats.lognorm(0.7, scale=np.exp(2))),
    ({"dist": "normal", "mean": 3, "sd": 2}, stats.truncnorm(-1.5, np.inf, 3, 2)),
    ({"dist": "uniform", "low": 2, "high": 9}, stats.uniform(2, 7)),
    ({"dist": "triangular", "low": 2, "mode": 3, "high": 6}, stats.triang(0.25, 2, 4)),
    ({"dist": "pert", "min": 2, "likely": 3, "max": 7}, stats.beta(1.8, 4.2, 2, 5)),
    ({"dist": "pert", "min": 0, "likely": 0, "max": 7}, stats.beta(1, 5, 0, 7)),
    ({"dist": "gompertz", "shape": 0.02, "rate": 0.25}, stats.gompertz(0.02, scale=4)),
    ({"dist": "gompertz", "shape": 900, "rate": 1e-4}, stats.gompertz(900, scale=1e4)),
    ({"dist": "weibull", "beta": 1.5, "eta": 7, "location": 3}, stats.weibull_min(1.5, 3, 7)),
    ({"dist": "gamma", "shape": 2, "scale": 7, "location": 3}, stats.gamma(2, 3, 7)),
]


def test_every_family_is_checked():
    assert {keys["dist"] for keys, _ in SAME} == set(FAMILIES)


@pytest.mark.parametrize(("keys", "theirs"), SAME, ids=[keys["dist"] for keys, _ in SAME])
def test_logarithms_quantiles_and_means(keys, theirs):
    ours = sparetwin.load("paper", set={"supplier.lead_time": keys}).model.lead_time
    shares = np.array([1e-6, 0.01, 0.3, 0.5, 0.9, 1 - 1e-6])
    times = theirs.ppf(shares)
    for name in ("sf", "cdf", "pdf", "logsf", "logpdf"):
        assert getattr(ours, name)(times) == pytest.approx(getattr(theirs, name)(times), rel=1e-7)
    assert ours.ppf(shares) == pytest.approx(times, rel=1e-7)
    assert ours.isf(shares) == pytest.approx(theirs.isf(shares), rel=1e-7)
    assert ours.mean() == pytest.approx(theirs.mean(), rel=1e-9)
    draws = ours.sample(np.random.default_rng(0), 2000)
    assert stats.kstest(draws, theirs.cdf).pvalue > 1e-3
