"""What a report says about how its results were calculated."""

from methods.standard import Batch
from methods.standards.gost25219.acids import acid
from methods.standards.gost25219.mixtures import MeasuredFactors, reference_of
from methods.standards.gost25219.ranges import switches
from methods.standards.gost25219.settings import AcidSettings, EsterSettings
from methods.text import say

RATES_C_PER_MIN = (6.0, 8.0)


def conditions(batch: Batch, measured: MeasuredFactors | None, *, stored: bool) -> list[str]:
    settings: AcidSettings = batch.settings
    if batch.stored and stored:
        said = [say("The factors are those of the calibration {name}.", name=batch.stored.label)]
    elif measured:
        said = [say("The factors were measured on the mixtures of this batch.")]
    elif settings.variant.esters:
        said = [say("The factors are the indicative ones of Appendix 2.")]
    else:
        said = [say("The factors are calculated from the molar masses (1.3.3.4).")]
    if measured and measured.line:
        said.append(say("The mean factors are corrected by the straight line of M/K against carbon number (2.3.3.5)."))
    said.append(
        say("The reference acid is {acid}.", acid=acid(measured.reference if measured else reference_of(settings)))
    )
    if any(run.trace for run in batch.runs):
        integral = settings.area == "integral"
        said.append(say("Areas are integrals.") if integral else say("Areas are heights times widths at half height."))
    if any(run.trace is None for run in batch.runs):
        said.append(say("Runs typed from a chart have areas of height × width at half height × range multiplier."))
    if ranged := [run.label for run in batch.runs if run.fields.range_changes]:
        said.append(
            say(
                "The range was changed during {runs}. The signal is multiplied as typed, and drawn on its first range.",
                runs=", ".join(ranged),
            )
        )
    if isinstance(settings, EsterSettings) and settings.baseline == "tangent":
        said.append(say("The baseline is one tangent under the whole chromatogram, divided at the valleys (2.3.3.3)."))
    return [*said, say("Results are in mass %, normalised over the homologues above 0.2 %.")]


def range_notes(batch: Batch) -> list[str]:
    return [
        say(
            "{run} shows no step at {time:g} min to confirm the change of range. Check its time.",
            run=run.label,
            time=switch.change.time_min,
        )
        for run in batch.runs
        if run.trace
        for switch in switches(run.trace, run.fields.range_changes)
        if not switch.seen
    ]


def departures(batch: Batch, measured: MeasuredFactors | None) -> list[str]:
    settings: AcidSettings = batch.settings
    variant, said = settings.variant, []
    reference = measured.reference if measured else reference_of(settings)
    if reference not in variant.references.values():
        said.append(
            say(
                "{acid} is not one of the standard's reference acids ({clause}).",
                acid=acid(reference),
                clause=variant.factor_clause,
            )
        )
    if settings.typed_factors:
        said.append(say("These factors were typed in: {acids}.", acids=", ".join(settings.typed_factors)))
    if isinstance(settings, EsterSettings):
        if measured and not settings.factor_line:
            said.append(say("The mean factors are not corrected by the M/K line (2.3.3.5)."))
        if settings.fraction == "C17-C20" and settings.baseline != "tangent":
            said.append(say("The C17–C20 fraction is measured without the tangent baseline of 2.3.3.3."))
    if (
        (program := batch.program)
        and program.has_oven
        and not (
            program.ramps
            and variant.initial_c[0] <= program.initial_c <= variant.initial_c[1]
            and variant.final_c[0] <= program.ramps[-1].final_c <= variant.final_c[1]
            and all(RATES_C_PER_MIN[0] <= ramp.rate_c_per_min <= RATES_C_PER_MIN[1] for ramp in program.ramps)
        )
    ):
        said.append(say("The oven program is outside the conditions of {clause}.", clause=variant.program_clause))
    return said
