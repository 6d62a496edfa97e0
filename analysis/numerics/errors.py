"""Why a scenario has no exact cost rate."""

from sparetwin.twin.errors import InputError


class OutOfReach(InputError):
    """An exact engine cannot give this number to its tolerance in reasonable time."""

    @classmethod
    def because(cls, cause: str) -> "OutOfReach":
        return cls(f"The exact cost rate is out of reach: {cause}. Use `simulate` instead.")


class NeedsTheTwin(OutOfReach):
    """Tuning turns to simulation when it meets this."""


class TooLarge(NeedsTheTwin):
    """The engine needs more work than it was allowed."""


class NoFormula(NeedsTheTwin):
    """No exact engine applies, however long it may take."""

    @classmethod
    def because(cls, cause: str) -> "NoFormula":
        return cls(
            f"No exact engine applies, since {cause}. Use `simulate`, or `optimize` and `run`, "
            "which tune by simulation."
        )


class Exhausted(Exception):
    """A cost function has done all the work that one search may ask of it."""
