"""A scenario's data as fields, and what is typed into those as changes to the data.

A field that is left as it was shown changes nothing, so a file keeps its digits and its spelling.
"""

import re
from collections.abc import Iterable, Iterator
from copy import deepcopy
from typing import Any, NamedTuple

from sparetwin.policies.built_in import BUILT_IN, declaration, tunable_names
from sparetwin.policies.kinds import Kind
from sparetwin.policies.parameters import default_values
from sparetwin.scenarios.comments import as_inline
from sparetwin.scenarios.distributions import DISTRIBUTION_KEYS, dimension_of, with_family
from sparetwin.scenarios.editing import AUTOMATIC, parse_assignment, switch_policy
from sparetwin.scenarios.scenario import load
from sparetwin.scenarios.search import flattened, scenario_key
from sparetwin.scenarios.text import ThreeDecimals
from sparetwin.twin.distributions.family import QuantityKind
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Notice
from sparetwin.twin.wear import PROCESSES
from sparetwin.twin.wording import plural, singular
from sparetwin.workbench.page import Field, Form
from sparetwin.workbench.pages import scenario_fields as words
from sparetwin.workbench.pages.scenario_fields import POLICY, Item
from sparetwin.workbench.wording import FAILURES

_FIXED, _OWN, _WEAR = "fixed", "own", "unit.wear"
_ORIGIN = "scenario: "  # of a scenario that is given as a dict
_FILL_IN = "Fill this in."


class Group(NamedTuple):
    """One field, or a menu with the fields that follow from it."""

    key: str
    fields: list[Field]


class Section(NamedTuple):
    title: str
    about: str
    groups: list[Group]
    more: list[Group]


class ScenarioForm:
    def __init__(self, original: dict[str, Any], posted: Form) -> None:
        self._original, self._posted = original, posted
        self.data = deepcopy(original)
        self.fields: dict[str, Field] = {}
        self.families: dict[str, str] = {}  # the choice in each distribution's menu
        self.error, self.warnings = "", list[str]()
        self._time_unit = posted.get("time_unit", str(original.get("time_unit", ""))).strip()
        self.sections = [
            Section(title, about, [*map(self._group, items)], [*map(self._group, more)])
            for title, about, items, more in words.SECTIONS
        ]
        if bounds := [*self._bounds()]:
            about = "Decide tunes only these numbers of today's rule. Give [low, high], or auto."
            self.sections.append(Section("Limits of the search", about, [], bounds))
        self._check()

    @property
    def is_right(self) -> bool:
        return not (self.error or any(each.error for each in self.fields.values()))

    @property
    def is_changed(self) -> bool:
        return self.data != self._original

    def _group(self, item: Item) -> Group:
        key, label, hint = item
        if key == "unit.delay" and _value_at(self.data, "unit.pf_interval") is not None:
            key = "unit.pf_interval"
        if key == POLICY:
            return Group(key, [*self._policy(label)])
        if key in (*DISTRIBUTION_KEYS, _WEAR):
            return Group(key, [*self._distribution(key, label, hint)])
        label = label.format(per_time=f"per {singular(self._time_unit or 'time unit')}")
        choices = {"": "Not said"} | FAILURES if key == "unit.failures" else None
        return Group(key, [self._field(key, label, hint, choices=choices)])

    def _field(self, key: str, label: str, hint: str = "", **more: Any) -> Field:
        shown = as_shown(_value_at(self.data, key))
        field = self._add(Field(key, label, self._posted.get(key, shown), hint, **more))
        if field.value.strip() != shown.strip():
            try:
                _put(self.data, key, as_typed(key, field.value))
            except InputError:
                field.error = "Write a list as [5, 30]."
        return field

    def _add(self, field: Field) -> Field:
        self.fields[field.name] = field
        return field

    def _distribution(self, key: str, label: str, hint: str) -> Iterator[Field]:
        given = _value_at(self.data, key)
        menu, known = ("dist", words.FAMILIES)
        if key == _WEAR:
            menu, known = "process", dict.fromkeys(PROCESSES, words.WEAR_KEYS)
        table = with_family(given) if isinstance(given, dict) else {}
        own = str(table.get(menu, _OWN)).lower() if table else "" if given is None else _FIXED
        choices = {"": "None"} | ({_FIXED: "A fixed time"} if key != _WEAR else {})
        choices |= {name: words.FAMILY_TITLES.get(name, name.capitalize()) for name in known}
        choices.setdefault(own, "As in the file" if own == _OWN else own.capitalize())
        chosen = self._posted.get(f"{key}.{menu}", own)
        self.families[key] = chosen
        if self._posted.get(f"was.{key}", chosen) != chosen:  # its numbers meant something else
            kept = [(k, x) for k, x in self._posted.items() if not f"{k}.".startswith(f"{key}.")]
            self._posted = Form(kept)
        yield self._add(Field(f"{key}.{menu}", label, chosen, hint, choices))
        names = [name for name in table if name != menu and "." not in name] * (chosen == own)
        if chosen != own:
            _put(self.data, key, {menu: chosen} if chosen not in ("", _FIXED) else None)
        if chosen == _FIXED:
            yield (field := self._field(key, f"Time, in {plural(self._time_unit or 'time unit')}"))
            field.error = field.error or _FILL_IN * (not field.value.strip())
        if len(names) < len(usual := known.get(chosen, ())):
            names = [*dict.fromkeys((*usual, *names))]
        for name in names:
            title = words.PARAMETERS.get(name, name.replace("_", " ").capitalize())
            yield (field := self._field(f"{key}.{name}", title, self._unit_of(key, name)))
            if chosen != own and not field.value.strip() and name not in words.MAY_BE_EMPTY:
                field.error = _FILL_IN

    def _unit_of(self, key: str, name: str) -> str:
        unit = self._time_unit or "time unit"
        if key == _WEAR:
            return f"Of the wear in one {singular(unit)}" * (name in ("mean", "sd"))
        units = {
            QuantityKind.TIME: f"In {plural(unit)}",
            QuantityKind.RATE: f"Per {singular(unit)}",
        }
        return units.get(dimension, "") if (dimension := dimension_of(name)) else ""

    def _policy(self, label: str) -> Iterator[Field]:
        own = as_shown(_value_at(self.data, POLICY)).strip()
        own = own.lower() if own.lower() in BUILT_IN else own
        chosen = self._posted.get(POLICY, own)
        offered = {name: x for name, x in BUILT_IN.items() if name == own or not x.IS_DATA}
        choices = {name: f"{offered[name].TITLE} ({name})" for name in sorted(offered)}
        yield (menu := self._add(Field(POLICY, label, chosen, choices=choices)))
        if not (kind := offered.get(chosen)):
            menu.error = "Choose one of these. The workbench runs no policy of your own."
            return
        if chosen != own:
            switch_policy(self.data, kind)
            self.data["policy"] = {"name": chosen} | self.data["policy"] | {"name": chosen}
        for name in tunable_names(kind):
            label, hint = about_parameter(kind, name, self._time_unit)
            yield self._field(f"policy.{name}", label, hint)

    def _bounds(self) -> Iterator[Group]:
        bounds = flattened(self.data["search"]) if isinstance(self.data.get("search"), dict) else {}
        for name, given in [*bounds.items()]:
            key = f"search.{name}"
            field = self._add(
                Field(key, self._label_of(name), self._posted.get(key, as_shown(given)))
            )
            if field.value.strip() != as_shown(given):
                try:
                    self.data["search"] = bounds = bounds | {
                        name: as_typed(key, field.value) or AUTOMATIC
                    }
                except InputError:
                    field.error = "Write the limits as [5, 30]."
            yield Group(key, [field])

    def _label_of(self, tuned: str) -> str:
        field = self.fields.get(scenario_key(tuned))
        return f"{field.label}: limits" if field else tuned

    def _check(self) -> None:
        """`load` names one fault. So each is undone on a copy, to find the next."""
        data, is_first = deepcopy(self.data), self.is_right
        groups = [group for each in self.sections for group in (*each.groups, *each.more)]
        for _ in groups:
            try:
                (scenario := load(data)).make_policy()
                return self._warn(scenario.notices)
            except InputError as error:
                text = str(error).removeprefix(_ORIGIN)
            key, rest = re.match(r"([\w.]*)(.*)", text, re.DOTALL).groups()  # type: ignore[union-attr]
            field = self._field_for(POLICY if text.startswith("the policy") else key)
            if not field or field.error or not (is_first or field.value):
                self.error = text * is_first
                return
            field.error = _at_its_field(field, key, rest)
            if field.name == POLICY:
                return
            whole = next(group.key for group in groups if field in group.fields)
            whole = field.name if whole == POLICY else whole
            _put(data, whole, deepcopy(_value_at(self._original, whole)))
            is_first = False

    def _warn(self, notices: Iterable[Notice]) -> None:
        for notice in notices:
            text, key = str(notice).removeprefix(_ORIGIN), notice.data.get("key", "")
            if (field := self.fields.get(key)) and text.startswith(key):
                field.warning = f"This{text.removeprefix(key)}"
            self.warnings.append(text.replace(key, f"“{field.label}”", 1) if field else text)

    def _field_for(self, key: str) -> Field | None:
        """A complaint about a scenario starts with the key at fault."""
        while key:
            for name in (key, f"{key}.dist", f"{key}.process"):
                if name in self.fields:
                    return self.fields[name]
            key = key.rpartition(".")[0]
        return None


def about_parameter(kind: Any, name: str, time_unit: str) -> tuple[str, str]:
    """The label and the hint of a built-in policy's parameter."""
    declared = declaration(kind, name)
    assert declared
    is_a_time = declared.kind not in (Kind.COUNT, Kind.LEVEL)
    hints = [f"In {plural(time_unit or 'time unit')}"] * is_a_time
    if declared.left_out:
        hints.append(f"Leave it empty {declared.left_out}")
    elif name in (defaults := default_values(kind)):
        usual = "never" if defaults[name] is None else f"{defaults[name]:g}"
        hints.append(f"If empty: {f'the {declared.default_to}' if declared.default_to else usual}")
    return declared.label, ". ".join(hints)


def as_shown(value: Any) -> str:
    if isinstance(value, ThreeDecimals):
        return f"{value:.3f}"
    if isinstance(value, float):
        text = f"{value:.15g}"
        return text if len(text) <= 12 else f"{float(f'{value:.6g}'):.15g}"
    return "" if value is None else value if isinstance(value, str) else as_inline(value)


def as_typed(key: str, text: str) -> Any:
    """As after `--set`. What may be thousands stays text, which keeps its warning."""
    if not (text := " ".join(text.split())) or key in words.TEXT_KEYS:
        return text or None
    value = parse_assignment(f"{key.replace('=', '')}={text}")[1]
    is_plain = isinstance(value, int | float | str | list | dict) and "#" not in text
    return value if is_plain and not isinstance(value, ThreeDecimals) else text


def _at_its_field(field: Field, key: str, rest: str) -> str:
    if rest.startswith(" is missing") and key == field.name:
        return _FILL_IN
    return f"This{rest}" if key == field.name and rest.startswith(" is ") else f"{key}{rest}"


def _value_at(data: Any, key: str) -> Any:
    for part in key.split("."):
        data = data.get(part) if isinstance(data, dict) else None
    return data


def _put(data: dict[str, Any], key: str, value: Any) -> None:
    """None takes the key out, and with it a table that is then empty."""
    first, dot, rest = key.partition(".")
    if dot:
        inner = data[first] if isinstance(data.get(first), dict) else {}
        _put(inner, rest, value)
        value = inner or None
    if value is None:
        data.pop(first, None)
    else:
        data[first] = value
