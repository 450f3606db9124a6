"""Whether a finding matters: the batch is computed again as it might have been, by the standard's own code."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

from methods.doubt import allowed_shift
from methods.errors import InputError
from methods.results import BatchResult, Quantity, SampleResult
from methods.scrutiny.model import Finding
from methods.scrutiny.scene import Scene
from methods.standard import Batch, Run

Figures = dict[str, dict[str, float]]
"""By sample and key."""
Tag = tuple[str, str, str]


def _tag(run: Run) -> Tag:
    """What tells a run from the others however it is changed. One file may be listed twice."""
    return run.label, run.role, run.fields.name


@dataclass(frozen=True)
class Effect:
    quantity: Quantity
    shift: float
    limit: float


class Judge:
    def __init__(self, scene: Scene, analyze: Callable[[Batch], BatchResult]) -> None:
        self._scene, self._analyze = scene, analyze
        # Only a run whose signal is changed has to be integrated again.
        runs = [
            replace(run, kept=scene.views[index]) if scene.peaks(index) else run
            for index, run in enumerate(scene.batch.runs)
        ]
        self._batch = replace(scene.batch, runs=runs)
        self._needless: dict[frozenset[str], Collection[Tag]] = {}

    def effects(self, finding: Finding) -> dict[str, Effect]:
        """For each sample, the figure that can move furthest beyond its limit, if any does."""
        samples = [
            sample for sample in self._scene.samples(None if finding.of_all else finding.run) if sample.quantities
        ]
        bystanders = self._bystanders(samples)
        worst: dict[str, Effect] = {}
        for change in finding.otherwise if samples else ():
            figures = self._figures(change(self._batch), bystanders)
            for sample in samples:
                for effect in self._beyond_limits(sample, figures.get(sample.name, {})):
                    known = worst.setdefault(sample.name, effect)
                    worst[sample.name] = max(known, effect, key=lambda each: each.shift / each.limit)
        return worst

    def _bystanders(self, samples: list[SampleResult]) -> Collection[Tag]:
        """The runs of other samples, unless these come out differently without them."""
        scene, names = self._scene, frozenset(sample.name for sample in samples)
        if names not in self._needless:
            others = {_tag(scene.batch.runs[run]) for run, owner in scene.owners.items() if owner.name not in names}
            alone = self._figures(self._batch, others) if others and samples else {}
            self._needless[names] = others if all(alone.get(each.name) == each.values for each in samples) else ()
        return self._needless[names]

    def _figures(self, batch: Batch, without: Collection[Tag]) -> Figures:
        try:
            result = self._analyze(replace(batch, runs=[run for run in batch.runs if _tag(run) not in without]))
        except InputError:
            return {}
        return {sample.name: sample.values for sample in result.samples}

    def _beyond_limits(self, sample: SampleResult, values: dict[str, float]) -> list[Effect]:
        """A figure that can no longer be computed is in doubt as a whole."""
        insight = self._scene.insight
        effects = [
            Effect(each, abs(values.get(each.key, 0.0) - each.value), allowed_shift(each, insight.repeatability(each)))
            for each in sample.quantities
            if insight.judged(each)
        ]
        return [effect for effect in effects if effect.shift > effect.limit]
