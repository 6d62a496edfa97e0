"""When two ages count as one, so that rounding never changes the order of events."""

SAME_INSTANT = 1e-9
"""Ages whose relative difference is at most this are one instant."""

THROUGH = 1 + SAME_INSTANT
"""Times an age: the last age that is still the same instant."""

SAME_TIME = 1e-11
"""The same for times on the calendar. It is tighter, since the clock runs for many lives."""
