"""Where the project's files are."""

from pathlib import Path

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
MODELS = ROOT / "tests" / "models"
