"""What every result can do: print, become JSON or a DataFrame, plot, and be saved."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self, cast

from sparetwin.policies.parameters import parameter_values
from sparetwin.scenarios.paths import PathLike
from sparetwin.scenarios.scenario import Scenario
from sparetwin.scenarios.search import fleet_values
from sparetwin.twin.notices import Notice

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


def _view(result: "Result") -> Any:
    from sparetwin.analysis.views.lookup import view_of

    return view_of(result)


@dataclass(frozen=True, repr=False, kw_only=True)
class Result:
    """What every function returns. Print it for the text that the command line shows.

    Attributes
    ----------
    warnings : tuple of str
        What you should know before you trust the result.
    notices : tuple of Notice
        The same warnings, each with a stable code and its data.

    Examples
    --------
    >>> result = sparetwin.evaluate("paper")
    >>> isinstance(result, sparetwin.Result), result.warnings
    (True, ())
    """

    notices: tuple[Notice, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(map(str, self.notices))

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain data, as ``--json`` prints it.

        Returns
        -------
        dict
            Numbers that are not finite become None.

        Examples
        --------
        >>> round(sparetwin.evaluate("paper").to_dict()["cost_rate"], 4)
        88.7378
        """
        return dict(_view(self).json())

    def to_frame(self) -> "DataFrame":
        """Give the result's main table, which is what a .csv file of it holds.

        Returns
        -------
        pandas.DataFrame
            Its rows depend on the result: kinds of cost, events, policies and so on.

        Examples
        --------
        >>> list(sparetwin.evaluate("paper").to_frame().columns)
        ['kind', 'cost_rate', 'share']
        """
        from pandas import DataFrame

        return DataFrame(list(_view(self).rows()))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the result's figure.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, on a new pyplot figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> from matplotlib.figure import Figure
        >>> sparetwin.evaluate("paper").plot(Figure().add_subplot()).get_xlabel()
        'Cost per day'
        """
        return cast("Axes", _view(self).plot(ax))

    def save(self, out: PathLike | None) -> Self:
        """Write what ``--out`` writes. A file is written whole or not at all.

        Parameters
        ----------
        out : str, path or None
            A file, whose ending gives the format: .csv, .json, .png, .svg, .pdf or .txt. For `run`
            and `reproduce`, a folder. None writes nothing. A file of your own that has this name
            is first kept under another, and `warnings` then says which.

        Returns
        -------
        Result
            This same result.

        Examples
        --------
        >>> result = sparetwin.evaluate("paper").save("costs.csv")
        >>> open("costs.csv").readline()
        'kind,cost_rate,share\\n'
        """
        if out is not None:
            object.__setattr__(self, "notices", (*self.notices, *_view(self).save(out)))
        return self

    def __repr__(self) -> str:
        return str(_view(self).text())

    def _repr_html_(self) -> str:
        return str(_view(self).html())


@dataclass(frozen=True, repr=False, kw_only=True)
class ScenarioResult(Result):
    """A result about one scenario, whose own notices come first."""

    scenario: Scenario

    def __post_init__(self) -> None:
        notices = tuple(dict.fromkeys((*self.scenario.notices, *self.notices)))
        object.__setattr__(self, "notices", notices)

    @property
    def name(self) -> str:
        return self.scenario.name

    @property
    def time_unit(self) -> str:
        return self.scenario.time_unit

    @property
    def currency(self) -> str:
        return self.scenario.currency

    @property
    def policy(self) -> str:
        return self.scenario.policy_name

    @property
    def parameters(self) -> dict[str, Any]:
        return parameter_values(self.scenario.make_policy())


@dataclass(frozen=True, repr=False, kw_only=True)
class TunedResult(ScenarioResult):
    """One whose scenario holds the best values that were found."""

    @property
    def parameters(self) -> dict[str, Any]:
        return tuned_values(self.scenario)


def tuned_values(scenario: Scenario) -> dict[str, Any]:
    """The policy's parameters, and by their dotted keys the fleet's numbers that are tuned."""
    levels = {k: value for k, value in fleet_values(scenario.model).items() if k in scenario.search}
    return parameter_values(scenario.make_policy()) | levels
