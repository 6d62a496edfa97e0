"""The view of each unit's state and next actions."""

import math
from functools import cached_property
from typing import Any

from sparetwin.analysis.fitting.level_state import QUANTILES
from sparetwin.analysis.results.advise import ACTIONS, OVERDUE, STATES, UNLIKELY, Advice
from sparetwin.analysis.views.base import ScenarioView
from sparetwin.analysis.views.formats import plain
from sparetwin.analysis.views.text import TextTable, paragraph, reading_notes, shown_time, table
from sparetwin.twin.wording import figure


class AdviceView(ScenarioView[Advice]):
    KEYS = "at units left_out columns unused_columns words"
    OWN_FORMATS = (".xlsx",)
    FIGURE_SIZE = (9, 6)

    def rows(self) -> list[dict[str, Any]]:
        lists = ("overdue", "flags")
        rows = [unit | {key: " ".join(unit[key]) for key in lists} for unit in self.result.units]
        for row in rows if self.scenario.model.wear else ():
            left: Any = row.pop("remaining_life") or {}
            row |= {f"remaining_life_{key}": left.get(key) for key in QUANTILES}
        return rows

    def file(self, name: str) -> bytes:
        if not name.lower().endswith(".xlsx"):
            return super().file(name)
        from sparetwin.analysis.views.spreadsheet import DATE, NUMBER, SHARE, as_workbook

        times = [*(f"{action}_at" for action in ACTIONS), "expected_delivery"]
        formats = dict.fromkeys(times, DATE) | {"age": NUMBER, "read_at": DATE}
        formats |= {f"remaining_life_{key}": NUMBER for key in QUANTILES}
        formats |= dict.fromkeys((*STATES, "failure_before_delivery"), SHARE)
        rows = [dict.fromkeys(("unit", "next", "overdue", *times)) | row for row in self.rows()]
        notes = [*self.heading().splitlines(), *self._notes(), *self.result.warnings]
        return as_workbook("Work list", [*rows], formats, notes)

    def sections(self) -> list[str]:
        return [self.heading(), self.unit_table(), "\n".join(map(paragraph, self.notes()))]

    def unit_table(self) -> TextTable:
        rows = [self._cells(unit) for unit in self.result.units]
        return table([*rows[0]], ([text for text, _ in row.values()] for row in rows))

    def sort_keys(self) -> list[list[Any]]:
        """For each cell of that table: a number, an ISO date, a name or None."""
        return [plain([key for _, key in self._cells(x).values()]) for x in self.result.units]

    def _cells(self, unit: dict[str, Any]) -> dict[str, tuple[str, Any]]:
        """By title: the text, and the value behind it."""
        wear, name, age = self.scenario.model.wear, unit["unit"], unit["age"]
        cells = {
            "Unit": (name + " ?" * (UNLIKELY in unit["flags"] and bool(wear)), name),
            "Age": ("-" if age is None else figure(age, 4), age),
            **(_wear(unit) if wear else {}),
        }
        for state in STATES[1 + (not wear.gives_warning) :] if wear else STATES:
            cells[state.title()] = _share(unit[state])
        cells["Spare"] = unit["spare"], unit["spare"]
        for action in (each for each in ACTIONS if f"{each}_at" in self._known):
            cells[action.title()] = _when(unit, action), unit[f"{action}_at"]
        return cells | (_supply(unit) if "expected_delivery" in self._known else {})

    @cached_property
    def _known(self) -> set[str]:
        """The keys for which any unit has a value."""
        return {key for unit in self.result.units for key, x in unit.items() if x is not None}

    def notes(self) -> list[str]:
        notes, wear = self._notes(), self.scenario.model.wear
        if any(unit["overdue"] for unit in self.result.units):
            notes[0] += " An action marked ! is overdue: do it now."
        if any("order" in unit["overdue"] for unit in self.result.units):
            notes[0] += (
                " A spare counts as ordered only if the records say so: look in the store first."
            )
        if wear:
            notes[0] += (
                " Level is that at the last reading. Life left is the median time to failure of a "
                "unit that works now and is left alone, with the range that holds 80% of them."
            )
        if wear and any(UNLIKELY in unit["flags"] for unit in self.result.units):
            notes[0] += " A unit marked ? has unlikely readings: check them before you act."
        if "expected_delivery" in self._known:
            notes[0] += (
                " Delivery is the expected one, of the spare in transit or of one ordered now. "
                "Fails first is the probability that the unit has failed by the time it comes."
            )
        return notes

    def _notes(self) -> list[str]:
        note = f"At {shown_time(self.result.at)}, most urgent first. Ages are in {self.times}."
        return [note, *reading_notes(self.result)]

    def draw(self, ax: Any) -> None:
        from sparetwin.analysis.views.plots.records import lives_left, states

        title = f"{self.scenario.name}\nAt {shown_time(self.result.at)}, most urgent first"
        steps = [_next_step(unit) for unit in self.result.units]
        if self.scenario.model.wear:
            lives_left(ax, self.result.units, steps, title, self.times)
        else:
            states(ax, self.result.units, steps, title)


def _share(probability: float | None) -> tuple[str, Any]:
    is_unknown = probability is None or math.isnan(probability)
    return ("-", None) if is_unknown else (f"{probability:.1%}", probability)


def _wear(unit: dict[str, Any]) -> dict[str, tuple[str, Any]]:
    level = "-" if unit["level"] is None else figure(unit["level"], 4), unit["level"]
    if not (left := unit["remaining_life"]):
        return {"Level": level, "Life left": ("-", None)}
    low, median, high = (figure(left[key], 3) for key in QUANTILES)
    return {"Level": level, "Life left": (f"{median} ({low} to {high})", left["p50"])}


def _when(unit: dict[str, Any], action: str) -> str:
    if (time := unit[f"{action}_at"]) is None:
        return "-"
    if action == "replace" and unit["waits_for_spare"]:
        return "on delivery"
    urgent = " (emergency)" * (action == "order" and unit["expedite"])
    urgent += " (minimal)" * (action == "repair" and unit["minimal_repair"])
    return shown_time(time) + urgent + " !" * (action in unit["overdue"])


def _next_step(unit: dict[str, Any]) -> str:
    return f"{unit['next']} {_when(unit, unit['next'])}" if unit["next"] else "nothing planned"


def _supply(unit: dict[str, Any]) -> dict[str, tuple[str, Any]]:
    if (time := unit["expected_delivery"]) is None:
        return dict.fromkeys(("Delivery", "Fails first"), ("-", None))
    late = " overdue" * (OVERDUE in unit["flags"])
    shown = (
        time[:10]
        if isinstance(time, str)
        else shown_time(round(time, 1) if abs(time) > 10 else float(f"{time:.3g}"))
    )
    risk = _share(unit["failure_before_delivery"])
    return {"Delivery": (shown + late, time), "Fails first": risk}
