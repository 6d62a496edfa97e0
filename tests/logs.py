"""Reads a log, given as its text or bytes, from a file in the current folder."""

from pathlib import Path

from sparetwin.analysis.records.lives import Purpose
from sparetwin.analysis.records.log import Log
from sparetwin.analysis.records.options import ReadOptions
from sparetwin.analysis.records.recipe import recipe_for


def read(content, unit="day", revealed=False, **options):
    if isinstance(content, str | bytes):
        Path("log.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        content = "log.csv"
    recipe = recipe_for(content, ReadOptions.checked(**options))
    return Log(recipe, Purpose(unit, revealed)).records()


def lives(content, **options):
    fields = ("unit", "entry", "worked_to", "failed_by", "ordered_at", "delivered_at")
    return [tuple(getattr(life, f) for f in fields) for life in read(content, **options).lives]
