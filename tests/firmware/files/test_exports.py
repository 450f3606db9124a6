import numpy as np
import pytest

from methods.errors import InputError
from tests.firmware.files.samples import SIGNAL, assert_is_the_trace, lines

COUNTS = np.round(SIGNAL * 10_000).astype(int)


def labsolutions(separator="\t"):
    def section(title, scale):
        head = [f"[{title}]", "Interval(msec)\t200", "# of Points\t600", "Intensity Units\tmV"]
        rows = [f"{time}\t{count * scale}" for time, count in zip(lines("{min:.5f}"), COUNTS, strict=True)]
        return [*head, "Intensity Multiplier\t0.0001", "R.Time (min)\tIntensity", *rows, ""]

    head = ["[Header]", "Application Name\tLabSolutions", "", "[Sample Information]", "Sample Name\tOil 5", ""]
    peaks = ["[Peak Table(Ch1)]", "# of Peaks\t1", "Peak#\tR.Time\tArea", "1\t1.000\t999", ""]
    unused = ["[Chromatogram (Ch0)]", "# of Points\t0", ""]
    traces = [*section("Chromatogram (Ch1)", 1), *section("Chromatogram (Ch2)", 2), *section("Status Trace (Oven)", 0)]
    return "\r\n".join([*head, *peaks, *unused, *traces]).replace("\t", separator)


def chromeleon(rows, low_step="0.2"):
    head = ["Injection\tOil 5", "Chromatogram Data Information:", f"Data Points\t{len(rows)}"]
    steps = [f"Min. Step (s)\t{low_step}", "Max. Step (s)\t0.2", "", "Chromatogram Data:"]
    rows = [rows[0].replace("\t0.2\t", "\tn.a.\t"), *rows[1:]]
    return "\n".join([*head, *steps, "Time (min)\tStep (s)\tValue (mV)", *rows, ""])


def chromeleon_6():
    head = ["Channel\tFID_1", "", "Sample Information:", "Sample\tOil 5", "", "Raw Data Header Information:"]
    table = ["Raw Data:", "Time(min)\tStep(sec)\tValue(mV)", *lines("{min:.6f}\t0.20\t{y:.6f}\t")]
    return "\r\n".join([*head, "Data Points\t600", "", *table, ""])


def ezchrom(separator):
    head = [
        ["Version:", 3],
        ["Sample ID:", "Oil 5"],
        ["Sampling Rate:", "5.000000", "10.000000", "Hz"],
        ["Total Data Points:", 600, 100, "Pts."],
        ["Y Axis Title:", "mVolts", "Volts"],
        ["Y Axis Multiplier:", "0.0001", "0.5"],
    ]
    return "\n".join([*(separator.join(map(str, row)) for row in head), *map(str, COUNTS), *["8"] * 100, ""])


def peaksimple():
    head = [
        "<TYPE>=CHROM",
        "<SAMPLE>=Oil 5",
        "<TIME>=10:15:00",
        "<RATE>=5.00Hz",
        "<SIZE>=600",
        "<CONTROL FILENAME>=A.CON",
    ]
    return "\r\n".join([*head, *(f"{count},{count}\r\n" for count in COUNTS), "IPOINT=120,1", "IPOINT=400,2", ""])


CHROMELEON_ROWS = lines("{min:.6f}\t0.2\t{y:,.6f}")


@pytest.mark.parametrize("separator", "\t,;")
def test_labsolutions_gives_the_detector_and_not_the_peak_table_or_the_oven(read, separator):
    file = read(labsolutions(separator))
    assert_is_the_trace(file.trace)
    assert (file.format, file.sample_name) == ("LabSolutions", "Oil 5")
    assert file.notes == [
        "The file has several channels (1 Chromatogram (Ch1), 2 Chromatogram (Ch2)); the first two were read, "
        "as signals 1 and 2. To read another, set the channel (--channel, channel)."
    ]
    np.testing.assert_allclose(file.trace.second.signal, 2 * SIGNAL)
    np.testing.assert_allclose(read(labsolutions(separator), channel="ch2").trace.signal, 2 * SIGNAL)


def test_labsolutions_with_decimal_commas(read):
    assert_is_the_trace(read(labsolutions().replace("0.", "0,").replace("1.", "1,")).trace)


@pytest.mark.parametrize("signs", [".,", ",."])
def test_chromeleon_in_either_locale_with_thousands(read, signs):
    head, mark, body = chromeleon(CHROMELEON_ROWS).partition("(mV)")
    file = read(head + mark + body.translate(str.maketrans(".,", signs)))
    assert_is_the_trace(file.trace)
    assert (file.format, file.sample_name, file.notes) == ("Chromeleon", "Oil 5", [])


@pytest.mark.parametrize("sign", ".,")
def test_chromeleon_6_ends_its_rows_with_a_tab(read, sign):
    file = read(chromeleon_6().replace(".", sign))
    assert_is_the_trace(file.trace)
    assert (file.format, file.sample_name, file.notes) == ("Chromeleon", "Oil 5", [])


def test_chromeleon_with_a_step_that_varies_keeps_its_area(read):
    rows = [row for index, row in enumerate(CHROMELEON_ROWS) if 240 < index < 360 or index % 5 == 0]
    file = read(chromeleon(rows, low_step="0.1"))
    assert file.trace.signal.sum() * file.trace.step_s == pytest.approx(SIGNAL.sum() * 0.2, rel=2e-3)
    assert "interpolated" in file.notes[0]


@pytest.mark.parametrize("separator", ",\t ")
def test_ezchrom_channels_follow_one_another(read, separator):
    first, second = read(ezchrom(separator)), read(ezchrom(separator), channel=2).trace
    assert np.array_equal(first.trace.signal, SIGNAL)
    assert (first.trace.step_s, first.trace.unit, first.sample_name) == (0.2, "mV", "Oil 5")
    assert (second.signal.tolist(), second.step_s, second.unit) == ([4.0] * 100, 0.1, "V")


@pytest.mark.parametrize("separator", ",\t ")
def test_ezchrom_with_decimal_commas(read, separator):
    trace = read(ezchrom(separator).replace("0.", "0,").replace("5.", "5,")).trace
    assert (trace.step_s, trace.signal.max()) == (0.2, SIGNAL.max())


def test_peaksimple(read):
    file = read(peaksimple())
    assert np.array_equal(file.trace.signal, COUNTS)
    assert (file.trace.step_s, file.trace.unit, file.sample_name) == (0.2, "µV", "Oil 5")


@pytest.mark.parametrize(
    "content",
    [labsolutions()[:6000], chromeleon(CHROMELEON_ROWS)[:6000], ezchrom(",")[:3000], peaksimple()[:6000]],
    ids=len,
)
def test_an_export_that_was_cut_at_the_end_of_a_line_is_refused(read, content):
    with pytest.raises(InputError, match=r"truncated: it holds \d+ of its [67]00 points"):
        read(content.rpartition("\n")[0] + "\n")


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (ezchrom(",").replace("\n8\n", "\nerror\n", 1), "Line 607: “error” is not a number"),
        (ezchrom(",").replace("5.000000", "0"), "no usable “Sampling Rate”"),
        (peaksimple().replace("<RATE>=5.00Hz", "<RATE>="), "no usable “<RATE>”"),
        (chromeleon_6().replace("Time(min)\tStep(sec)\tValue(mV)", ""), "headings above this row are missing"),
        (labsolutions().partition("[Chromatogram")[0], "holds no chromatogram"),
        (labsolutions().replace("0.00500\t", "0.00500\tx", 1), "Line 22: “x"),
    ],
    ids=len,
)
def test_a_faulty_export_is_refused_and_no_rate_is_guessed(read, content, said):
    with pytest.raises(InputError, match=said):
        read(content)


def test_labsolutions_with_decimal_commas_between_commas(read):
    assert_is_the_trace(read(labsolutions(",").replace("0.", "0,").replace("1.", "1,")).trace)


def test_chromeleon_that_calls_the_injection_by_name_and_is_silent_on_its_step(read):
    rows = [row for index, row in enumerate(CHROMELEON_ROWS) if 240 < index < 360 or index % 5 == 0]
    text = chromeleon(rows).replace("Injection\t", "Name\t").replace("Min. Step (s)\t0.2\nMax. Step (s)\t0.2\n", "")
    file = read(text)
    assert file.sample_name == "Oil 5"
    assert file.trace.signal.sum() * file.trace.step_s == pytest.approx(SIGNAL.sum() * 0.2, rel=2e-3)
    with pytest.raises(InputError, match="truncated"):
        read(text.replace(rows[100] + "\n", ""))
