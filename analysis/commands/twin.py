"""`Twin`: one replication on a SimPy environment, which the user runs."""

import math
from collections.abc import Iterator
from dataclasses import replace
from weakref import WeakKeyDictionary

from simpy import Environment

from sparetwin.analysis.engines.simulation.replications import Horizon
from sparetwin.analysis.engines.simulation.sample import Sample
from sparetwin.analysis.engines.simulation.tracing import MAX_EVENTS, as_rows
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.results.replicated import Replicated
from sparetwin.analysis.results.trace import Trace
from sparetwin.analysis.runtime.arguments import check_count
from sparetwin.scenarios.processes import ProcessChoice
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Source, load
from sparetwin.scenarios.tables import brief
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Notice
from sparetwin.twin.open_twin import OpenTwin
from sparetwin.twin.records import Record
from sparetwin.twin.replication import Replication
from sparetwin.twin.wording import singular

_SHARING: WeakKeyDictionary[Environment, list[tuple[int, str]]] = WeakKeyDictionary()
"""The seed and the time unit of each twin on an environment."""


@documented
class Twin(OpenTwin):
    """One run of a scenario in SimPy, open to processes of your own.

    Run it with ``twin.env.run(until=...)``, in one go or in steps. Its units start new.

    Parameters
    ----------
    $scenario
    seed : int, default 0
        It gives the draws of the first replication of `simulate` with a horizon. Twins with one
        seed fail alike, so give each twin in a model its own.
    env : simpy.Environment, optional
        That of a larger model. Its clock is the calendar, in the scenario's time unit.
    $set
    $policy
    $process

    Attributes
    ----------
    env : simpy.Environment
        Start your processes on it.
    rng : numpy.random.Generator
        For your own draws. They change none of the twin's.
    units : list
        Each has its `number`, true `age` and `state`, and whether it `is_running`. ``fail()``
        gives it a fatal shock, ``signal(name)`` tells its policy something, and ``next(event)`` is
        a SimPy event for its next "failure", "replacement" or other event of the trace.
    scenario : Scenario
        With any changes in place.

    Examples
    --------
    >>> twin = sparetwin.Twin("paper", seed=1)
    >>> failure = twin.env.run(until=twin.units[0].next("failure"))
    >>> twin.units[0].state, failure["time"] == twin.env.now
    (<Condition.FAILED: 'failed'>, True)
    """

    def __init__(
        self,
        scenario: Source,
        seed: int = 0,
        env: Environment | None = None,
        *,
        set: Changes = None,
        policy: PolicyChoice = None,
        process: ProcessChoice = None,
    ) -> None:
        case = load(scenario, set=set, policy=policy, process=process)
        self._seed = check_count("seed", seed, 0)
        if not (env is None or isinstance(env, Environment)):
            raise InputError(f"env is {brief(env)}. Give a simpy.Environment, or leave it out.")
        if env and not 0 <= env.now < math.inf:
            raise InputError(f"env.now is {env.now}. Start the environment at 0 or later.")
        self._records: list[Record] = []
        self._run = Replication(
            case.model, case.make_policy(), self._seed, 0, self._keep, env=env, is_open=True
        )
        super().__init__(*self._run.opened(len(case.model.processes)))
        self._start, others = self.env.now, _SHARING.setdefault(self.env, [])
        own = [each for each in case.notices if each.code != "no_signals"]  # they may yet come
        self.scenario = replace(case, notices=(*own, *_clashes(self._seed, case.time_unit, others)))
        others.append((self._seed, case.time_unit))

    def result(self) -> Replicated:
        """Give the costs and availability so far. The run can go on, unchanged.

        Returns
        -------
        Replicated
            As from `simulate` with a horizon. One run has no intervals: for those, give your
            processes to `simulate`.

        Examples
        --------
        >>> twin = sparetwin.Twin("paper")
        >>> twin.env.run(until=50_000)
        >>> round(twin.result().cost_rate, -1)
        90.0
        """
        if (elapsed := self.env.now - self._start) <= 0:
            raise InputError("No time has passed yet. First call `twin.env.run(until=...)`.")
        model, span = self.scenario.model, Horizon.of(self.scenario, elapsed)
        row = span.row(model, self._run.preview(), self._site.events)
        result = Replicated.of(self.scenario, Sample(model, row[None]), self._seed, span)
        about_intervals = ("few_replications", "few_outages")
        return replace(
            result, notices=tuple(x for x in result.notices if x.code not in about_intervals)
        )

    def trace(self) -> Trace:
        """Give every event so far, up to a million. The run can go on, unchanged.

        Returns
        -------
        Trace
            Its last rows, named "end", hold the costs that are still building up.

        Examples
        --------
        >>> twin = sparetwin.Twin("paper")
        >>> twin.env.run(until=10)
        >>> [row["event"] for row in twin.trace().events]
        ['installed', 'order', 'end']
        """
        if len(records := self._records.copy()) > MAX_EVENTS:
            raise InputError(
                f"This twin has had over {MAX_EVENTS:,} events, the limit of a trace. Ask for it "
                "earlier in the run. `twin.result()` has no limit."
            )
        self._run.preview(records.append)
        return Trace(scenario=self.scenario, seed=self._seed, events=as_rows(records))

    def _keep(self, record: Record) -> None:
        if len(self._records) <= MAX_EVENTS:
            self._records.append(record)

    def __repr__(self) -> str:
        return f"<Twin of {self.scenario.name}, at time {self.env.now:g}>"


def _clashes(seed: int, time_unit: str, others: list[tuple[int, str]]) -> Iterator[Notice]:
    if any(seed == other for other, _ in others):
        yield Notice(
            "same_seed",
            "Another twin on this environment has the seed {seed} too, so their units fail alike. "
            "Unless you are comparing policies, give each its own.",
            seed=seed,
        )
    if unlike := [other for _, other in others if singular(other) != singular(time_unit)]:
        yield Notice(
            "mixed_time_units",
            "This twin's time_unit is '{own}', and another's on the same clock is '{other}'. "
            "Nothing is converted: give them the same.",
            own=time_unit,
            other=unlike[0],
        )
