"""With many lives, families are ranked by a coarser search. The answers must still be SciPy's."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sparetwin


@pytest.mark.parametrize("longest_look", [200, 6])  # about half fail, or about a dozen
@pytest.mark.slow
def test_the_winner_and_the_ranking(longest_look):
    rng = np.random.default_rng(0)
    lives, looks = 100 * rng.weibull(2, 8000), rng.uniform(0, longest_look, 8000)
    table = pd.DataFrame({"age": np.minimum(lives, looks), "failed": lives < looks})
    failures, survivors = table.age[table.failed], table.age[~table.failed]

    def best(law):
        shape, _, scale = law.fit(stats.CensoredData(failures, right=survivors), floc=0)
        fitted = law(shape, scale=scale)
        return shape, scale, fitted.logpdf(failures).sum() + fitted.logsf(survivors).sum()

    own = sparetwin.fit(table, dist={"shock": "weibull"})
    found = (own.unit["shock"]["shape"], own.unit["shock"]["scale"], own.log_likelihood)
    assert found == pytest.approx(best(stats.weibull_min), rel=1e-4)
    heights = {row["shock"]: row["log_likelihood"] for row in sparetwin.fit(table).ranking}
    assert heights["lognormal"] == pytest.approx(best(stats.lognorm)[2], abs=0.1)
