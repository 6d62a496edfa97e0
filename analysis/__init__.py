"""Exact cost rates, simulation statistics, optimisers, and the studies that combine them."""

import numpy as np

# Once it has freed a block this large, the C library stops handing each smaller array back to the
# system. Fetching those again would take a third of the engines' time.
np.empty(1_000_000)
