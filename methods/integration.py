"""A run's peaks under the method's events and the run's own edits."""

from msgspec.structs import replace

from methods.errors import InputError
from methods.integrator import INTEGRATOR_VERSION as INTEGRATOR_VERSION
from methods.integrator import integrate
from methods.integrator.model import Peak
from methods.results import Span
from methods.standard import Run, Settings
from methods.text import say
from methods.trace import Trace


def trace_of(run: Run) -> Trace:
    if run.trace is None:
        raise InputError(say("{run} holds no signal.", run=run.label))
    return run.trace


def integrated(run: Run, trace: Trace, settings: Settings) -> list[Peak]:
    if run.kept:
        return [replace(peak, name="") for peak in run.kept.peaks]
    return integrate(trace, settings.events_of(run.signal), run.fields.edits)


def peaks_of(run: Run, settings: Settings) -> list[Peak]:
    """An edit that cannot be applied is refused with the run's label."""
    trace = trace_of(run)
    try:
        return integrated(run, trace, settings)
    except InputError as error:
        raise InputError(say("{run}: {cause}", run=run.label, cause=str(error))) from None


def solvent_spans(end_min: float) -> list[Span]:
    return [Span(0.0, end_min, say("Solvent"), "excluded")] if end_min else []
