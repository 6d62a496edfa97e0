"""When two ages count as one, so that rounding never changes the order of events."""

SAME_INSTANT = 1e-9
"""Ages whose relative difference is at most this are one instant."""

THROUGH = 1 + SAME_INSTANT
"""Times an age: the last age that is still the same instant."""
