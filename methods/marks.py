"""Flags on a slice that could not be measured properly. The values are stored in run journals."""

from enum import IntFlag


class Mark(IntFlag):
    CLIPPED = 1
    """The converter was at the end of its range."""
    MISSING = 2
    """Readings did not arrive, or the stored slice is damaged."""
    STALE = 4
    """The converter answered, but not with a new conversion."""
