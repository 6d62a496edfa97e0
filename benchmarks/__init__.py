"""Speed as ratios within one run. `make bench` prints the table in docs/benchmarks.md."""
