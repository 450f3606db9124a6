"""The factor of each acid, and where it comes from."""

from dataclasses import dataclass

from methods.standards.gost25219.acids import APPENDIX_2, THEORETICAL_CARBONS, by_carbon, theoretical_factor
from methods.standards.gost25219.mixtures import MeasuredFactors, reference_of
from methods.standards.gost25219.settings import AcidSettings, EsterSettings
from methods.text import say


@dataclass(frozen=True)
class Factor:
    value: float
    source: str
    stand_in: bool = False
    """The mixtures lack this acid."""


def factor_table(settings: AcidSettings, measured: MeasuredFactors | None, *, by_hand: bool) -> dict[int, Factor]:
    """`by_hand` says that the run's areas are heights times widths."""
    reference = measured.reference if measured else reference_of(settings)
    factors: dict[int, Factor] = {}
    if not settings.variant.esters:
        # 1.3.3.4 offers the formula for any of these acids that the laboratory does not have.
        source = say("Formula of 1.3.3.4")
        factors = {c: Factor(theoretical_factor(c, reference), source, bool(measured)) for c in THEORETICAL_CARBONS}
    elif isinstance(settings, EsterSettings) and not measured:
        column = settings.appendix_column
        if column == "auto":
            column = "by_hand" if by_hand else "integrator"
        source = say("Appendix 2, by hand") if column == "by_hand" else say("Appendix 2, by integrator")
        scale = APPENDIX_2[column].get(reference, 1.0)
        factors = {carbon: Factor(value / scale, source) for carbon, value in APPENDIX_2[column].items()}
    if measured:
        source = say("M/K line") if measured.line else say("Mean of the mixtures")
        factors |= {c: Factor(value, source, c not in measured.means) for c, value in measured.factors.items()}
    return factors | {
        carbon: Factor(value, say("Typed")) for carbon, value in by_carbon(settings.typed_factors).items()
    }
