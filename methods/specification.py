"""A laboratory's limits on results."""

from collections.abc import Sequence

from msgspec.structs import replace

from methods.results import Check, Quantity, SampleResult
from methods.standard import Limit
from methods.text import say


def limit_text(low: float | None, high: float | None) -> str:
    """Signs and numbers only, as `Check.limit` wants."""
    if low is None:
        return f"<= {high:.10g}"
    return f">= {low:.10g}" if high is None else f"{low:.10g} – {high:.10g}"


def within(value: float, low: float | None, high: float | None) -> bool:
    return (low is None or value >= low) and (high is None or value <= high)


def apply_limits(sample: SampleResult, limits: Sequence[Limit]) -> tuple[SampleResult, list[Check]]:
    """Mark each result that has a limit. The reported value is judged (the rounding method of ASTM E29)."""
    quantities, notes, checks = [], [], []
    for quantity in sample.quantities:
        own = [limit for limit in limits if limit.key == quantity.key]
        low = max((limit.min for limit in own if limit.min is not None), default=None)
        high = min((limit.max for limit in own if limit.max is not None), default=None)
        if low is not None or high is not None:
            checks.append(check := _judge(sample.name, quantity, low, high))
            quantity = replace(quantity, specification=check.limit, in_specification=check.passed)
        quantities.append(quantity)
    if quantities:
        for key in dict.fromkeys(limit.key for limit in limits if limit.key not in sample.values):
            notes.append(say("The limit on “{key}” could not be judged: this sample has no such result.", key=key))
    return replace(sample, quantities=quantities, notes=[*sample.notes, *notes]), checks


def _judge(name: str, quantity: Quantity, low: float | None, high: float | None) -> Check:
    try:
        value = float(quantity.reported)
    except ValueError:
        value = quantity.value
    passed, limit = within(value, low, high), limit_text(low, high)
    words = {"sample": name, "result": quantity.label, "value": f"{quantity.reported} {quantity.unit}".strip()}
    if passed:
        message = say("{sample}: {result} is {value}, within the specification ({limit}).", limit=limit, **words)
    else:
        message = say("{sample}: {result} is {value}, outside the specification ({limit}).", limit=limit, **words)
    return Check(id="specification", passed=passed, value=value, limit=limit, message=message, sample=name)
