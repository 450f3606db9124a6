"""Control charts of the stored check and reference results."""

from msgspec import Struct
from msgspec.structs import replace

from firmware.records.errors import NotFoundError
from firmware.records.store import Store
from methods import registry
from methods.control_chart import BASELINE_RESULTS, ControlChart, control_chart
from methods.results import Plot
from methods.text import say

SHOWN_RESULTS = 100
_LONGEST_RULE = 8
_SERIES = (
    "chart_points.method_id = ? AND chart_points.simulated = ? AND chart_points.name = ? AND key = ? AND expected = ?"
)


class ChartKey(Struct, frozen=True, kw_only=True):
    """One material's one result. A new lot has another accepted value, and so starts a chart of its own."""

    method_id: int
    simulated: bool = False
    name: str
    key: str
    expected: float


class ChartSummary(ChartKey, frozen=True, kw_only=True):
    label: str
    count: int


class ChartPoint(Struct, frozen=True):
    result_id: int
    injected_at: str
    value: float
    label: str


class Chart(Struct, frozen=True):
    chart: ControlChart
    points: list[ChartPoint]
    """The latest results, in the order of `chart.values`."""
    plot: Plot


def list_charts(store: Store, limit: int, offset: int) -> list[ChartSummary]:
    """Those most recently added to come first."""
    return store.database.listed(
        ChartSummary,
        "SELECT method_id, simulated, name, key, expected, label, count(*) AS count, max(sequence) AS latest "
        "FROM chart_points GROUP BY method_id, simulated, name, key, expected ORDER BY latest DESC LIMIT ? OFFSET ?",
        limit,
        offset,
    )


def chart(store: Store, wanted: ChartKey) -> Chart:
    def points(order: str, limit: int) -> list[ChartPoint]:
        return store.database.all(
            ChartPoint,
            f"SELECT result_id, injected_at, value, label, {store.database.damaged('chart_points')} FROM chart_points "
            "CROSS JOIN results ON results.id = result_id "
            f"WHERE {_SERIES} ORDER BY chart_points.sequence {order} LIMIT {limit}",
            *(wanted.method_id, wanted.simulated, wanted.name, wanted.key, wanted.expected),
        )

    # The first results fix the limits, and a few before those shown feed the run rules.
    used = list(
        dict.fromkeys([*points("ASC", BASELINE_RESULTS), *reversed(points("DESC", SHOWN_RESULTS + _LONGEST_RULE))])
    )
    if not used:
        raise NotFoundError(say("There is no such control chart."))
    standard = registry.standard(store.library.get(wanted.method_id).method.standard)
    precision = standard.precision(wanted.key, wanted.expected)
    whole = control_chart([point.value for point in used], wanted.expected, precision[1] if precision else None)
    hidden = max(len(used) - SHOWN_RESULTS, 0)
    violations = [replace(each, index=each.index - hidden) for each in whole.violations if each.index >= hidden]
    shown = replace(whole, values=whole.values[hidden:], violations=violations)
    return Chart(shown, used[hidden:], shown.plot(used[-1].label, used[-1].label))
