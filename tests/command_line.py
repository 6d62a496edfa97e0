"""Calls the command line, and a policy file to give it."""

import shlex
import sys
from pathlib import Path

from typer.testing import CliRunner

from sparetwin.cli import app

COMMAND = str(Path(sys.executable).with_name("sparetwin"))


POLICY_FILE = """
from dataclasses import dataclass
from sparetwin import Condition, Plan, Policy

@dataclass(frozen=True)
class OrderOnDefect(Policy):
    interval: float

    def decide(self, seen):
        if seen.condition is Condition.NORMAL:
            return Plan(inspect_at=(len(seen.inspections) + 1) * self.interval)
        return Plan(replace_at=seen.age, reason="=HYPERLINK(1)")
"""


def call(line):
    return CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
