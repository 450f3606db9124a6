"""The peaks of a run that its method has said nothing about: a blank, a cut run, a signal that it does not read."""

from collections.abc import Iterable

from msgspec.structs import replace

from firmware.records.batches import RunRecord
from firmware.service.appliance import Appliance
from methods import registry
from methods.errors import InputError
from methods.integration import INTEGRATOR_VERSION
from methods.integrator import integrate
from methods.results import RunView
from methods.signals import field_of, fields_on


def run_view(appliance: Appliance, run: RunRecord, signal: int = 1, *, strict: bool = False) -> RunView | None:
    """Unless `strict`, a run that cannot be integrated has no view, so that its page still opens to mend it."""
    batch = appliance.store.batches.get(run.batch_id)
    standard = registry.standard(appliance.planner.method_of(batch).standard)
    try:
        trace = None if run.pending else appliance.chromatograms.as_integrated(run, signal)
        if trace is None:
            return None
        events = registry.parse_settings(standard, batch.settings).events_of(signal)
        fields = fields_on(registry.parse_fields(standard, run.role, run.fields), signal)
        peaks = integrate(trace, events, fields.edits)
        return RunView(run=run.id, peaks=peaks, integrator_version=INTEGRATOR_VERSION)
    except InputError:
        if strict:
            raise
        return None


def stale_edits(appliance: Appliance, run: RunRecord, signal: int = 1) -> list[int]:
    """The places of the edits that this integrator cannot apply, each tried after the sound ones before it."""
    key = field_of("edits", signal)
    edits = run.fields.get(key) or []

    def apply(places: Iterable[int]) -> bool:
        trial = replace(run, fields={**run.fields, key: [edits[place] for place in places]})
        return run_view(appliance, trial, signal) is not None

    if not edits or apply(range(len(edits))) or not apply([]):
        return []
    sound: list[int] = []
    for place in range(len(edits)):
        if apply([*sound, place]):
            sound.append(place)
    return [place for place in range(len(edits)) if place not in sound]
