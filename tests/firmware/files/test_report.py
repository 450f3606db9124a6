import csv
import io
import shutil
import subprocess
import unicodedata
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime
from typing import Annotated

import openpyxl
import pytest
from msgspec import Meta, Struct
from msgspec.structs import replace as changed

from firmware.files.report import paper, typeset
from firmware.files.report.model import Approval, Report, ReportRun, ReportSample
from firmware.files.report.pdf import report_pdf
from firmware.files.report.table import results_csv, results_xlsx
from methods.errors import InputError
from methods.integrator.model import DeletePeak, Event
from methods.program import Program, Ramp
from methods.results import Calibration, Check, Plot, Quantity, RunView, SampleResult, Series, Span, Table
from methods.standard import RunFields, Settings
from tests.firmware.files.samples import TRACE
from tests.firmware.files.test_andi import PEAK

needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not installed")
WHEN = datetime(2026, 3, 4, 5, 6, tzinfo=UTC)


class Measured(Struct, frozen=True):
    height_mm: Annotated[float, Meta(title="Height, mm")]


class Weighed(RunFields, frozen=True, kw_only=True):
    chart: Annotated[tuple[Measured, ...], Meta(title="Chart peaks")] = (Measured(88.5),)
    sample_g: Annotated[float, Meta(title="Sample mass, g")]


CURVE = Plot("Ethanol curve", "Amount", "Response", [Series("Standards", [1, 2], [2, 4], "points")])
RUN = ReportRun(
    label="Run 17",
    load=lambda: TRACE,
    fields=Weighed(sample_g=7.0123, edits=(DeletePeak(1.5),), peak_names={"tame": 1.0}),
    view=RunView(run=0, peaks=[changed(PEAK, name="MTBE")], spans=[Span(0, 0.2, "Solvent", "excluded")]),
    injected=WHEN,
    clock_synchronised=False,
)
OXYGEN = Quantity(
    key="o",
    label="Oxygen",
    unit="%",
    value=2.7,
    reported="2.70",
    repeatability=0.0612,
    reproducibility=0.274,
    headline=True,
)
SAMPLE = ReportSample(
    result=SampleResult(name="Бензин АИ-95", role="sample", runs=[0], quantities=[OXYGEN], notes=["Own note."]),
    runs=[RUN],
    checks=[Check(id="blank", passed=False, value=3.5, limit="<= 2", message="The blank is dirty.", clause="9.3")],
    designation="INSO 1234",
    standard_title="Oxygenates in gasoline",
    notes=["No reference was run."],
    conditions=["Areas were read on a curve."],
    departures=["The ramp is slower."],
    calibration=Calibration(runs=["Run 3"], data={}, tables=[Table("Fits", ["Slope"], [["1.987"]])], plots=[CURVE]),
    calibration_label="Monday's batch",
    program=Program(initial_c=50, ramps=(Ramp(8, 250),)),
    settings=Settings(events=(Event(0.5, "min_area", 4),)),
    method_name="Petrol",
    method_version=3,
    batch="Tuesday",
    operator="day shift",
    revision=2,
    reason="Wrong mass",
    approval=Approval(by="supervisor", at=WHEN),
    software="0.9.7",
)


def named(name, **changes):
    return replace(SAMPLE, result=changed(SAMPLE.result, name=name), **changes)


def pages(*samples, **details):
    pdf = report_pdf(Report(samples=samples, issued=WHEN, laboratory="Central laboratory", **details))
    done = subprocess.run(["pdftotext", "-raw", "-", "-"], input=pdf, capture_output=True, check=True)
    assert done.stderr == b""
    return [" ".join(unicodedata.normalize("NFKC", page).split()) for page in done.stdout.decode().split("\f")[:-1]]


@needs_poppler
def test_a_samples_report_has_every_item():
    text = " ".join(pages(SAMPLE))
    items = (
        "Central laboratory|day shift|"
        "2026-03-04 05:06 UTC|Бензин АИ-95|INSO 1234|Oxygenates in gasoline|"
        "2.70 %|r = 0.061|R = 0.27|Time, min|Signal, mV|MTBE|Solvent|"
        "Sample mass, g 7.0123|clock was not synchronised|"
        "FAILED|The blank is dirty.|≤ 2|Own note.|No reference was run.|The ramp is slower.|"
        "Areas were read on a curve.|Chart peaks Height, mm 88.5|"
        "8 °C/min to 250 °C|min_area = 4|Monday's batch|Run 3|1.987|Ethanol curve|peak at 1.500 min was deleted|"
        "was named “tame”|Petrol, version 3|Wrong mass|supervisor|RetroGC 0.9.7|signature"
    )
    assert [item for item in items.split("|") if item not in text] == []
    assert "SIMULATED" not in text
    assert "Machine-translated" not in text


@needs_poppler
def test_every_page_is_numbered_and_marked_and_a_batch_gives_its_calibration_once():
    printed = pages(*(named(f"Oil {n}", simulated=True, standing="withdrawn") for n in range(3)))
    assert "Results with a failed check: 3 of 3" in printed[0]
    assert " ".join(printed).count("Ethanol curve") == 1
    for number, page in enumerate(printed, 1):
        assert f"Page {number} of {len(printed)}" in page
        assert "SIMULATED DATA" in page
        assert "WITHDRAWN" in page


@needs_poppler
def test_our_words_are_translated_and_users_words_are_not(monkeypatch):
    monkeypatch.setattr(paper, "translate", lambda text, language: text.upper())
    text = " ".join(pages(named("Blank"), language="ru"))
    for words in ("Blank", "day shift", "Central laboratory", "OXYGEN", "OWN NOTE.", "TIME, MIN", "MACHINE-TRANSLATED"):
        assert words in text


@needs_poppler
def test_a_long_table_and_long_names_lose_nothing():
    table = Table("Peaks", ["Name", "Area"], [[f"row{n}x " + "long " * (n % 40), str(n)] for n in range(150)])
    sample = replace(
        SAMPLE, result=changed(SAMPLE.result, name="W" * 200, tables=[table, Table("Odd", ["A", "B"], [["1"]])])
    )
    text = " ".join(pages(sample))
    assert all(f"row{n}x" in text for n in range(150))
    assert "W" * 200 in text.replace(" ", "")


@needs_poppler
def test_a_lost_trace_or_result_is_said_and_does_not_stop_the_report():
    def load():
        raise InputError("The journal is damaged.")

    runs = [
        replace(RUN, load=load),
        replace(RUN, load=lambda: None),
        replace(RUN, load=lambda: replace(TRACE, signal=0 * TRACE.signal)),
    ]
    text = " ".join(pages(replace(SAMPLE, runs=runs, result=changed(SAMPLE.result, quantities=[]))))
    for words in ("cannot be drawn: The journal is damaged.", "has no chromatogram", "There is no result"):
        assert words in text


@needs_poppler
def test_reports_made_at_once_do_not_mix():
    names = ["Масло", "Бензин", "Zinc 1", "Ωmega"]
    with ThreadPoolExecutor(4) as pool:
        assert all(name in text[0] for name, text in zip(names, pool.map(pages, map(named, names)), strict=True))


@pytest.mark.parametrize(
    ("text", "leftwards", "seen"),
    [
        # Seen, lam-alef and meem, from the left: meem alone, the ligature final, seen initial.
        ("سلام", True, "\ufee1\ufefc\ufeb3"),
        ("Oil (سلام) 5", False, "Oil (\ufee1\ufefc\ufeb3) 5"),
        ("در (در) ASTM D6417", True, "ASTM D6417 (\ufead\ufea9) \ufead\ufea9"),
        ("در ≥ 40", True, "40 ≤ \ufead\ufea9"),
        ("در 371 °C در -5", True, "-5 \ufead\ufea9 371 °C \ufead\ufea9"),
        ("در 2026-03-04 05:06 UTC", True, "2026-03-04 05:06 UTC \ufead\ufea9"),
        # A zero-width non-joiner keeps yeh final, and is not printed.
        ("می\u200cرود", True, "\ufea9\ufeed\ufead\ufbfd\ufee3"),
    ],
)
def test_persian_is_joined_and_ordered_among_latin_and_numbers(text, leftwards, seen):
    assert typeset.visual(text, leftwards) == seen


def test_each_script_has_its_font_and_a_missing_letter_is_not_dropped():
    fonts, letters = zip(*typeset.runs("Ёж پژگچ 油", False, False), strict=True)
    assert [font.split("-")[0] for font in fonts] == ["IBMPlexSans", "Vazirmatn", "IBMPlexSans"]
    assert (letters[0], len(letters[1]), letters[2]) == ("Ёж ", 4, " [U+6CB9]")


NAMES = ["=1+1", "+7", "-x", "@a", "#N/A", "007", 'a;=1,"b"', "نمونه\x07"]


def test_in_csv_names_stay_text_and_results_stay_numbers():
    negative = replace(
        SAMPLE, result=changed(SAMPLE.result, quantities=[changed(OXYGEN, label="Other", reported="-0.10")])
    )
    data = results_csv(iter([*map(named, NAMES), negative]))
    rows = list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"))))
    assert [row["Sample"] for row in rows[:-1]] == ["'=1+1", "'+7", "'-x", "'@a", *NAMES[4:7], "نمونه\ufffd"]
    assert [rows[0][key] for key in ("Oxygen (%)", "r of Oxygen (%)", "Other (%)")] == ["2.70", "0.061", ""]
    assert (rows[-1]["Other (%)"], rows[0]["Checks"], rows[0]["Failed checks"]) == (
        "-0.10",
        "FAILED",
        "The blank is dirty.",
    )
    assert (rows[0]["Notes"], rows[0]["Simulated"]) == ("Own note. No reference was run.", "No")


def test_in_xlsx_names_stay_text_and_results_stay_numbers():
    zero = replace(SAMPLE, result=changed(SAMPLE.result, quantities=[changed(OXYGEN, reported="0.0")]))
    sheet = openpyxl.load_workbook(io.BytesIO(results_xlsx([*map(named, NAMES), zero]))).active
    columns = {column[0].value: column[1:] for column in sheet.columns}
    assert [(cell.value, cell.data_type) for cell in columns["Sample"][:7]] == [(name, "s") for name in NAMES[:7]]
    first, *_, last = columns["Oxygen (%)"]
    assert (first.value, first.number_format, last.value, last.number_format) == (2.7, "0.00", 0, "0.0")
    assert columns["Date of analysis"][0].value == WHEN.replace(tzinfo=None)
