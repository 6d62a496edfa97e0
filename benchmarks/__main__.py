"""Runs every benchmark, or those named, and prints a Markdown table."""

import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does

from benchmarks import commands, engines, scale

ALL = (
    *(engines.twin, engines.batch, engines.the_equations, engines.grid, engines.auto),
    *(engines.tree, engines.wear, engines.age_replacement),
    *(scale.fleet, scale.workers, scale.memory, scale.logs, scale.families),
    *(scale.work_orders, scale.start_up),
    *(commands.commands, commands.many_inspections),
)

if __name__ == "__main__":
    print("| Work | Target | Measured | Holds |\n| --- | --- | --- | --- |")
    for benchmark in ALL:
        if benchmark.__name__ in sys.argv[1:] or not sys.argv[1:]:
            for *cells, holds in benchmark():
                verdict = {True: "yes", False: "**no**", None: ""}[holds]
                print(f"| {' | '.join(cells)} | {verdict} |", flush=True)
