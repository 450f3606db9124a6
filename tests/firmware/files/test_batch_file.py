import pytest

from firmware.files.batch_file import batch_toml, read_batch, read_batch_file
from methods.errors import InputError
from methods.program import Program, Ramp
from tests.firmware.files.samples import assert_is_the_trace, table

BATCH = """method = "d6417"

[settings]
solvent_end_min = 0.4

[[run]]
file = "runs/oil.csv"
role = "sample"
name = "Масло моторное"
"""


@pytest.fixture
def save(tmp_path):
    (tmp_path / "runs").mkdir()
    (tmp_path / "runs/oil.csv").write_text(table())
    (tmp_path / "runs/bare.xy").write_text(table("", "{s:.1f} {y:.4f}"))

    def save(text, encoding="utf-8"):
        (tmp_path / "batch.toml").write_bytes(text.encode(encoding))
        return tmp_path / "batch.toml"

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1251"])
def test_a_batch_saved_on_windows(save, encoding):
    text = BATCH.replace("\n", "\r\n").replace('"runs/oil.csv"', "'runs\\OIL.CSV'").replace("method =", "method\u00a0=")
    source = read_batch_file(save(text, encoding))
    (run,) = source.batch.runs
    assert (source.batch.settings.solvent_end_min, run.role, run.fields.name) == (0.4, "sample", "Масло моторное")
    assert_is_the_trace(run.trace)
    assert ["windows-1251" in note for note in source.notes] == [True] * (encoding == "cp1251")


def test_a_guess_is_noted_until_the_run_or_the_batch_settles_it(save):
    text = BATCH.replace("oil.csv", "bare.xy")
    assert read_batch_file(save(text)).notes[0].startswith("runs/bare.xy: The file leaves the time unit in doubt")
    for settled, step_s in ((text + 'time_unit = "s"', 0.2), (text + '[files]\ntime_unit = "min"', 12)):
        source = read_batch_file(save(settled))
        assert (source.notes, source.batch.runs[0].trace.step_s) == ([], step_s)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("oil.csv", "gone.csv", "runs/gone.csv: There is no such file"),
        ("solvent_end_min", "solvent_end", "“solvent_end” is not a known key. Did you mean “solvent_end_min”"),
        ("method", "metod", "“metod” is not a known key. Did you mean “method”"),
        ("file =", "flie =", "“flie” is not a known key. Did you mean “file”"),
        ("role =", "rol =", "“rol” is not a known key. Did you mean “role”"),
        ("name =", "time_units =", "Run 1 (runs/oil.csv): “time_units” is not a known key. Did you mean “time_unit”"),
        ("name =", "time_unit =", "“time_unit” cannot be"),
        ('"sample"', '"smaple"', "Did you mean “sample”"),
        ("d6417", "d6471", "Did you mean “d6417”"),
        ("0.4", "0,4", "line 4, column 20), in “solvent_end_min = 0,4”. Write decimals with a point"),
        ('"sample"', "“sample”", "Use straight quotation marks"),
        ("runs/oil", "runs\\oil", "forward slashes"),
        ("[[run]]", "[run]", "double brackets"),
        ("method", "version = 2\nmethod", "of version 2"),
        (
            "[settings]",
            "[program]\ninitial_c = 50\nramps = [{rate_c_per_min = 5, final_c = 40}]\n[settings]",
            "must rise",
        ),
        (BATCH, "", "empty"),
    ],
    ids=lambda text: text[:16],
)
def test_a_refusal_names_the_batch_and_the_cause(save, old, new, said):
    with pytest.raises(InputError, match=r"batch\.toml: ") as refusal:
        read_batch(save(BATCH.replace(old, new)))
    assert said in str(refusal.value)


def test_what_is_written_is_read_back(save):
    name = 'a "b" \\ \n\x7f نمونه 🧪'
    program = Program(initial_c=50, ramps=(Ramp(10, 380, 12),))
    runs = [{"file": "runs/oil.csv", "role": "sample", "name": name, "edits": [{"action": "split", "at_min": 1e-7}]}]
    settings = {"retention_min": {"C10": 1.5, "C20": 12.0, "C30": 19.0}, "solvent_end_min": None}
    source = read_batch_file(save(batch_toml("d6417", settings, runs, program=program, simulated=True)))
    (run,) = source.batch.runs
    assert (run.fields.name, run.fields.edits[0].at_min) == (name, 1e-7)
    assert (source.batch.program, source.simulated) == (program, True)
    assert source.batch.settings.retention_min == settings["retention_min"]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("МАСЛО МОТОРНОЕ", "cp1251"),
        ("СЖК", "cp1251"),
        ("روغن موتور", "cp1256"),
        ("Huile à moteur", "cp1252"),
        ("发动机润滑油", "gbk"),
        ("엔진 오일", "cp949"),
    ],
)
def test_a_name_in_a_code_page_is_read_and_the_guess_is_told(save, name, encoding):
    source = read_batch_file(save(BATCH.replace("Масло моторное", name), encoding))
    assert source.batch.runs[0].fields.name == name
    assert "The encoding is in doubt" in source.notes[0]


def test_a_refusal_tells_of_a_guessed_code_page_too(save):
    with pytest.raises(InputError, match=r"not valid TOML.*save it as UTF-8"):
        read_batch_file(save(BATCH.replace("Масло моторное", "サンプル表"), "cp932"))
