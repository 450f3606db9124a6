"""The check `carry_over`: a peak so broad that it has been in the column since an earlier injection."""

from collections.abc import Iterator, Sequence

from methods.integrator.model import Peak
from methods.scrutiny.model import Finding
from methods.scrutiny.scene import Scene, with_areas
from methods.text import say

_WIDER_TIMES, _LEAST_SIGNAL_TO_NOISE = 4.0, 50.0


def ghost_findings(scene: Scene, index: int, named: Sequence[Peak]) -> Iterator[Finding]:
    """Where it would be counted: among a gasoline's unknowns, or as the last of a series. `named` are clear peaks."""
    suspects: Sequence[Peak] = ()
    if scene.insight.selective and named:
        suspects = [peak for peak in scene.unnamed(index) if peak.rt_min < named[-1].rt_min and peak.height > 0]
    elif scene.insight.series and len(named) > 2:
        suspects, named = named[-1:], named[:-1]
    for peak in suspects:
        ratio = peak.area / peak.height / max(each.area / each.height for each in named)
        if ratio > _WIDER_TIMES and (peak.signal_to_noise or 0) > _LEAST_SIGNAL_TO_NOISE:
            yield Finding(
                check="carry_over",
                seen=say(
                    "The peak at {time:.2f} min in {run} is {ratio:.0f} times as wide as the named ones, "
                    "as if it were left from an earlier injection.",
                    time=peak.rt_min,
                    run=scene.label(index),
                    ratio=ratio,
                ),
                remedy=say("Bake out the column, lengthen the final hold, and repeat the run."),
                run=index,
                start_min=peak.start_min,
                end_min=peak.end_min,
                otherwise=[with_areas(scene.views[index], {peak: 0.0})],
            )
