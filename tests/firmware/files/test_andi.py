"""SciPy and openreadout stand for the other programs that write and read ANDI files."""

import io
from datetime import UTC, datetime

import numpy as np
import openreadout
import pytest
from scipy.io import netcdf_file

from firmware.files.writers import trace_andi, trace_csv
from methods.errors import InputError
from methods.integrator.model import Peak
from methods.trace import Trace
from tests.firmware.files.samples import SIGNAL, TIME_S, TRACE

PEAK = Peak(
    rt_min=1.0,
    area=12533.0,
    height=2500.0,
    start_min=0.75,
    end_min=1.25,
    baseline_start=-3.5,
    baseline_end=-3.5,
    code="BV",
    name="метил-трет-бутиловый эфир",
)
INJECTED = datetime(2026, 9, 25, 0, 24, 50, tzinfo=UTC)
SINGLE = SIGNAL.astype(np.float32)


def foreign(attributes, scalars, *, signal=SIGNAL, times=None, length=600, version=1):
    file = io.BytesIO()
    andi = netcdf_file(file, "w", version=version)
    andi._attributes.update(attributes)
    andi.createDimension("point_number", length)
    for name, value in scalars.items():
        andi.createVariable(name, "f", ())[...] = value
    andi.createVariable("ordinate_values", "f", ("point_number",))[:] = signal
    if times is not None:
        andi.createVariable("raw_data_retention", "f", ("point_number",))[:] = times
    andi.flush()
    return file.getvalue()


def test_scipy_reads_back_the_trace_and_the_peak_table():
    andi = netcdf_file(io.BytesIO(trace_andi(TRACE, [PEAK, PEAK], sample_name="Масло", injected=INJECTED)))
    values = {name: variable.data for name, variable in andi.variables.items()}
    assert np.array_equal(values["ordinate_values"], SINGLE)
    assert andi.variables["ordinate_values"].uniform_sampling_flag == b"Y"
    times = [float(values[f"actual_{key}"]) for key in ("delay_time", "sampling_interval", "run_time_length")]
    assert times == pytest.approx([0.1, 0.2, 120.1])
    assert (values["peak_retention_time"].tolist(), values["peak_area"].tolist()) == ([60, 60], [12533, 12533])
    assert values["peak_name"][1].tobytes().rstrip(b"\0").decode() == "метил-трет-бутил"
    assert (andi.retention_unit, andi.dataset_completeness) == (b"seconds", b"C1+C2")
    assert (andi.injection_date_time_stamp, andi.sample_name.decode()) == (b"20260925002450+0000", "Масло")


def test_openreadout_reads_back_the_trace_and_the_peak_table():
    with openreadout.File(trace_andi(TRACE, [PEAK])) as file:
        assert file.check()["findings"] == []
        assert np.array_equal(file.read_trace(0, channel=0), SINGLE)
        np.testing.assert_allclose(file.trace_axis(0) * 60, TIME_S, rtol=1e-6)
        assert {12533.0, 2500.0} <= set(file.read_table(0)[0].tolist())


def test_we_read_back_our_own_with_its_particulars(read):
    file = read(trace_andi(TRACE, sample_name="نمونه", operator="AB", injected=INJECTED, simulated=True))
    assert (file.trace.start_s, file.trace.step_s, file.trace.unit) == (0.1, 0.2, "mV")
    assert (file.sample_name, file.operator, file.injected, file.simulated) == ("نمونه", "AB", INJECTED, True)
    assert not read(trace_andi(TRACE)).simulated


def test_csv_keeps_every_bit_and_one_header_row(read):
    trace = Trace(np.random.default_rng(0).normal(size=500) * 1e-7, 0.01, 0.02, "a,b")
    assert trace_csv(trace).startswith(b"time_min,signal_a b\n0.0001667,")
    again = read(trace_csv(trace)).trace
    assert np.array_equal(again.signal, trace.signal)
    assert (again.start_s, again.step_s) == (0.01, 0.02)


@pytest.mark.parametrize(
    ("attributes", "step", "noted"),
    [
        ({"retention_unit": "Time-Sec"}, 0.2, False),
        ({"retention_units": "time in seconds"}, 0.2, False),
        ({"retention_unit": "Minutes"}, 0.2 / 60, False),
        ({"retention_units": "time in minutes"}, 0.2 / 60, False),
        ({}, 0.2, True),
    ],
)
def test_the_time_unit_however_it_is_spelt(read, attributes, step, noted):
    scalars = {"actual_sampling_interval": step, "actual_delay_time": -2 * step, "actual_run_time_length": 7}
    file = read(foreign(attributes, scalars))
    assert (file.trace.start_s, file.trace.step_s) == (pytest.approx(-0.4), 0.2)
    assert bool(file.notes) == noted


@pytest.mark.parametrize(("length", "version"), [(600, 1), (None, 1), (600, 2)])
def test_times_in_place_of_an_interval_in_every_kind_of_layout(read, length, version):
    trace = read(foreign({"retention_unit": "seconds"}, {}, times=TIME_S, length=length, version=version)).trace
    assert np.array_equal(trace.signal, SINGLE)
    assert (trace.start_s, trace.step_s) == (0.1, 0.2)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (trace_andi(TRACE)[:-4], "truncated"),
        (trace_andi(TRACE)[:100], "truncated"),
        (foreign({}, {}), "neither a sampling interval"),
        (foreign({}, {"actual_sampling_interval": 1}, signal=np.r_[SIGNAL[:-1], 9.97e36]), "Point 600: The value"),
        (foreign({}, {}, times=TIME_S[::-1]), "Point 2: Time runs backwards"),
    ],
    ids=len,
)
def test_a_faulty_file_is_refused(read, content, said):
    with pytest.raises(InputError, match=said):
        read(content)


def test_minutes_that_are_meant_for_the_peak_table_alone_do_not_stretch_a_short_run(read):
    file = read(foreign({"retention_unit": "Minutes"}, {"actual_sampling_interval": 0.5}))
    assert file.trace.step_s == 0.5
    assert "seconds were assumed" in file.notes[0]


def test_an_interval_given_as_an_attribute(read):
    assert read(foreign({"retention_unit": "sec", "actual_sampling_interval": np.float32(0.2)}, {})).trace.step_s == 0.2


@pytest.mark.parametrize(
    ("stamp", "injected"),
    [
        ("20260925002450+0000", INJECTED),
        ("20260924 192450 -0500", INJECTED),
        ("20260925002450", INJECTED.replace(tzinfo=None)),
        ("1900,01,01,00:00:00+0000", None),
        ("00000000000000+0000", None),
    ],
)
def test_stamps_as_vendors_write_them(read, stamp, injected):
    assert read(foreign({"injection_date_time_stamp": stamp}, {"actual_sampling_interval": 0.2})).injected == injected
