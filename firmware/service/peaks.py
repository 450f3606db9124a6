"""The peaks of a run that its method has said nothing about: a blank, a cut run, or one of a refused batch."""

from firmware.records.batches import RunRecord
from firmware.service.appliance import Appliance
from methods import registry
from methods.errors import InputError
from methods.integrator import integrate
from methods.results import RunView


def run_view(appliance: Appliance, run: RunRecord, *, strict: bool = False) -> RunView | None:
    """Unless `strict`, a run that cannot be integrated has no view, so that its page still opens to mend it."""
    batch = appliance.store.batches.get(run.batch_id)
    standard = registry.standard(appliance.planner.method_of(batch).standard)
    try:
        trace = None if run.pending else appliance.chromatograms.trace(run)
        if trace is None:
            return None
        events = registry.parse_settings(standard, batch.settings).events
        edits = registry.parse_fields(standard, run.role, run.fields).edits
        return RunView(run=run.id, peaks=integrate(trace, events, edits))
    except InputError:
        if strict:
            raise
        return None
