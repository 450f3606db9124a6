"""The type K thermocouple, from the inverse polynomials of NIST Monograph 175 (ITS-90), good to 0.06 °C."""

_BELOW_0_MV = (
    0.0, 25.173462, -1.1662878, -1.0833638, -0.89773540, -0.37342377, -8.6632643e-2, -1.0450598e-2, -5.1920577e-4,
)  # fmt: skip
_UP_TO_500_C = (
    0.0, 25.08355, 7.860106e-2, -2.503131e-1, 8.315270e-2,
    -1.228034e-2, 9.804036e-4, -4.413030e-5, 1.057734e-6, -1.052755e-8,
)  # fmt: skip
_ABOVE_500_C = (-131.8058, 48.30222, -1.646031, 5.464731e-2, -9.650715e-4, 8.802193e-6, -3.110810e-8)

LOWEST_MV, _MV_AT_500_C, HIGHEST_MV = -5.891, 20.644, 54.886
_ROOM_MV_PER_C = 0.040


def temperature_c(emf_mv: float) -> float:
    """For a reference junction at 0 °C, and an emf from `LOWEST_MV` to `HIGHEST_MV`."""
    coefficients = _BELOW_0_MV if emf_mv < 0 else _UP_TO_500_C if emf_mv <= _MV_AT_500_C else _ABOVE_500_C
    total = 0.0
    for coefficient in reversed(coefficients):
        total = total * emf_mv + coefficient
    return total


def cold_junction_mv(cold_junction_c: float) -> float:
    """The emf for -55 to 125 °C, where the curve is so nearly straight that three corrections settle it."""
    emf_mv = cold_junction_c * _ROOM_MV_PER_C
    for _ in range(3):
        emf_mv += (cold_junction_c - temperature_c(emf_mv)) * _ROOM_MV_PER_C
    return emf_mv
