"""The twin's events as the log that a planner would have kept."""

from collections.abc import Iterable, Iterator

from sparetwin.twin.model import Model
from sparetwin.twin.records import Record

HEADER = "unit,time,event,cause"
_AS_LOGGED = {"order": "ordered", "delivery": "delivered", "replacement": "replaced"}
_AS_LOGGED["minimal repair"] = "repaired"
_FINDS_FAILURE = ("failed", "found failed")


def header_for(model: Model) -> str:
    return HEADER + ",reading" * bool(model.wear)


def logged(records: Iterable[Record], revealed: bool) -> Iterator[str]:
    """Lines of CSV. Nothing shows a defect's onset, or when a hidden failure came."""
    records = list(records)
    # A unit that ends on standby would seem to have run since it was replaced.
    idle = {each.unit for each in records if each.event == "end" and each.state == "standby"}
    last = {x.unit: x for x in records if x.event == "replacement" and x.unit in idle}
    unseen: dict[int, str] = {}  # the cause of each failure that nobody knows of yet
    replaced_at: dict[int, float] = {}
    for record in records:
        unit, event, cause = record.unit, _AS_LOGGED.get(record.event), ""
        reading = "," * bool(record.path) + ("" if record.reading is None else repr(record.reading))
        if record.event == "failure":
            unseen[unit] = "wear" if record.detail.startswith("wear") else "shock"
        if unit in unseen and record.event == "replacement":  # the inspection just now missed it
            yield f"{unit},{record.time!r},failed,{unseen.pop(unit)}{reading}"
        if unit in unseen and (revealed or record.detail in _FINDS_FAILURE):
            event, cause = "failed", unseen.pop(unit)
        elif record.event == "installed":
            event = "installed" if record.time != replaced_at.get(unit) else None
        elif record.state in ("normal", "defective") or unit in unseen:
            looks = {"inspection": record.detail, "repair": "repaired", "end": "working" * revealed}
            event = looks.get(record.event, event)
        if event == "replaced":
            replaced_at[unit] = record.time
            event = "censored" if last.get(unit) is record else event
        if unit and event:
            yield f"{unit},{record.time!r},{event},{cause}{reading}"
