"""When a periodic step is next due."""


def next_s(due_s: float, period_s: float, now_s: float) -> float:
    """Keep to a fixed grid, but after a delay start a new one instead of catching up in a rush."""
    due_s += period_s
    return due_s if due_s > now_s + period_s / 4 else now_s + period_s
