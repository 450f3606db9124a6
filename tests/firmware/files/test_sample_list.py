import io
from typing import Annotated

import openpyxl
import pytest
from msgspec import Meta, field

from firmware.files.sample_list import parse_sample_list
from methods.errors import InputError
from methods.standard import RunFields
from tests.firmware.files.samples import workbook


class Fields(RunFields, frozen=True, kw_only=True):
    sample_g: Annotated[float, Meta(gt=0, title="Sample, g")]
    dilution: Annotated[float, Meta(ge=1, title="Dilution")] = 1.0
    carbons: Annotated[tuple[int, ...], Meta(title="Carbon numbers")] = ()
    expected: Annotated[
        dict[str, float], Meta(title="Accepted, %", extra_json_schema={"propertyNames": {"enum": ["mtbe", "tame"]}})
    ] = field(default_factory=dict)


ROWS = [{"name": "A 95", "sample_g": 7.012}, {"name": "007", "sample_g": 6.5}]


@pytest.mark.parametrize(
    "data",
    [
        "name,sample_g\nA 95,7.012\n007,6.5",
        'NAME, "Sample mass, g"\r\nA 95, "7,012"\r\n\r\n007, "6,5"\r\n',
        "Sample\tSample Mass (g)\t\nA 95\t7.012 g\t\n007\t6.5\t\n",
        'name,sample_g\n"A\t95",7.012\n007,6.5\nTotal,13.512',
        "Mass, mg;Sample ID\n7012;A 95\n6500;007",
        "sep=;\n№;Наименование пробы;Навеска, г\n1;A 95;7,012\n2;007;6,5".encode("utf-16"),
        "ردیف\tنام نمونه\tوزن نمونه (گرم)\n۱\tA 95\t۷٫۰۱۲\n۲\t007\t۶/۵",
        workbook(Empty=[], List=[["Name", "Sample mass, g"], ["A 95", 7.012], ["007", "6,5"]]),
    ],
    ids=lambda data: type(data).__name__,
)
def test_a_list_is_read_however_it_is_headed_and_saved(data):
    assert parse_sample_list(data, Fields).rows == ROWS


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Oil 1\nOil 5, drum 2\n\n=1+1\n", ["Oil 1", "Oil 5, drum 2", "=1+1"]),
        ("Oil 5, drum 2", ["Oil 5, drum 2"]),
        ("Name\nOil 5, drum 2\nOil 6", ["Oil 5, drum 2", "Oil 6"]),
        ("1\tOil 1\n2\tOil 2", ["Oil 1", "Oil 2"]),
        ("Oil 1\nSample\nOil 2", ["Oil 1", "Sample", "Oil 2"]),
        ('Name\n"Oil 1\ndrum 2"\nOil 2', ["Oil 1 drum 2", "Oil 2"]),
        ("```\nOil 1\n```", ["Oil 1"]),
        ("0012\n0013", ["0012", "0013"]),
        ('Pipe 5"\n"Best" oil\nOil 2', ['Pipe 5"', '"Best" oil', "Oil 2"]),
    ],
)
def test_names_alone(text, names):
    assert parse_sample_list(text, Fields).rows == [{"name": name} for name in names]


def test_tables_and_lists_within_a_row_and_cells_left_empty():
    rows = parse_sample_list("name;MTBE;expected.tame;carbons;dilution\nQC;9,8 %;5;C8, 9 10;", Fields).rows
    assert rows == [{"name": "QC", "expected": {"mtbe": 9.8, "tame": 5.0}, "carbons": [8, 9, 10]}]


def test_a_workbook_is_read_as_it_is_shown():
    book = openpyxl.Workbook()
    book.active.append(["name", "mtbe"])
    book.active.append([7, 0.098])
    book.active["A2"].number_format, book.active["B2"].number_format = "000", "0.0%"
    book.save(file := io.BytesIO())
    assert parse_sample_list(file.getvalue(), Fields).rows == [{"name": "007", "expected": {"mtbe": 9.8}}]


def test_what_is_left_out_or_guessed_is_noted():
    listed = parse_sample_list("Пробы за вторник\nПроба;Заказчик\nБензин;Завод".encode("cp1251"), Fields)
    assert listed.rows == [{"name": "Бензин"}]
    assert [word in note for word, note in zip(["1251", "line 2", "Заказчик"], listed.notes, strict=True)] == [True] * 3


@pytest.mark.parametrize(
    ("data", "said"),
    [
        ("", "empty"),
        ("name,sample_g\n", "empty"),
        ("name;sample_g\nA;7\nB;seven", "Line 3: “sample_g” must be a number, not “seven”"),
        ("name;dilution\nA;0,5", "Line 2: “dilution” must be at least 1"),
        ("name,sample_g\nA,7,012", "Line 2: There are more values than headings"),
        ("name;mass;sample_g\nA;1;2", "Two columns"),
        ("A\t7.0\t0.4", "no headings"),
        ("A\tdrum one\nB\tdrum two", "no headings"),
        ('name,sample_g\n"A,7\nB,6\nC,5\n', "Line 2: A quotation mark is not closed"),
        ("A\n" * 501, "limit of 500"),
        (b"\x89PNG\0\0" + bytes(range(99)), "no list of samples"),
    ],
    ids=lambda data: type(data).__name__,
)
def test_a_faulty_list_is_refused(data, said):
    with pytest.raises(InputError, match=f"^day.csv: .*{said}"):
        parse_sample_list(data, Fields, name="day.csv")


NAMES = ["Oil 1", "Oil 5, drum 2", "Diesel"]


@pytest.mark.parametrize(
    "top",
    [
        ["Tuesday's work", "Sample"],
        ["Oil samples, 3 March", "", "Sample name"],
        ["Samples, Tuesday", "Name"],
        ["Samples", "Sample ID:"],
        ["Central laboratory", "2026-03-03", "", "", "Sample No."],
        ["Пробы за вторник", "Наименование пробы"],
        ["فهرست نمونه\u200cها", "نام نمونه"],
        ["Samples of 3 March", ""],
        ["For the night shift:"],
    ],
    ids=lambda top: top[0],
)
@pytest.mark.parametrize("saved", ["pasted", "padded", "indented", "workbook"])
def test_the_title_and_heading_of_one_column_are_no_samples(top, saved):
    lines = [*top, *NAMES]
    data = {
        "pasted": "\n".join(lines),
        "padded": "".join(f"{line};;\r\n" for line in lines),
        "indented": "".join(f"\t{line}\n" for line in lines),
        "workbook": workbook(List=[[line] for line in lines]),
    }
    listed = parse_sample_list(data[saved], Fields)
    assert listed.rows == [{"name": name} for name in NAMES]
    assert ["left out" in note for note in listed.notes] == [True]


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("Name\nDiesel\nSample\nPetrol", 1),
        ("Diesel\nSample", 0),
        ("Blank\n\nOil 1\nOil 2", 0),
        ("Mixed samples\nOil 1", 0),
        ("A\nB\nC\nD\nE\nF\nSample\nG", 0),
        ("Sample list\nOil 1", 1),
    ],
)
def test_no_sample_is_taken_for_a_title(text, first):
    assert [row["name"] for row in parse_sample_list(text, Fields).rows] == [*filter(None, text.split("\n")[first:])]


def test_a_title_of_two_cells_over_one_column():
    listed = parse_sample_list(workbook(List=[["Name", "Day shift"], [], ["Sample"], ["Oil 1"], ["Oil 2"]]), Fields)
    assert listed.rows == [{"name": "Oil 1"}, {"name": "Oil 2"}]
