"""What a line holds, its material, and copying a batch."""

from datetime import UTC, datetime

import pytest

from tests.appliance import ASSAY_METHOD, form, imported_batch, peaks_csv, sample
from tests.sequences import STANDARD, line, make, states, until_made, valve_method


def material(api, method_id, **changes):
    entry = {"method_id": method_id, "role": "calibration", "name": "Mix", "lot": "L7", "expires": "2020-01-10"}
    return api.post("/materials", {**entry, "fields": {"amounts": {"X": 2}}, **changes})["id"]


def test_a_pasted_list_gives_tray_positions_injections_and_comments(lab, api):
    method = f"/methods/{lab.method_id('gost25219-b')}"
    listed = b"Sample\tVial\tInj\tNotes\nA\t07\t3\tcloudy\nB\tC2\t\t\n"
    rows = api("POST", f"{method}/sample-list", **form(listed, "list.txt"))["samples"]
    lines = api.post(f"{method}/sequence", {"samples": rows})["lines"]
    runs = api.get(make(api, lab.method_id("gost25219-b"), *lines, start=False))["runs"]
    # The standard asks for each sample twice.
    assert [(run["fields"], run["tray"], run["comment"]) for run in runs if run["role"] == "sample"] == [
        *[({"name": "A"}, "07", "cloudy")] * 3,
        *[({"name": "B"}, "C2", "")] * 2,
    ]
    assert "injections" in api.refusal(400, "POST", f"{method}/sample-list", **form(b"Name;Injections\nA;0\n", "l.csv"))


@pytest.mark.parametrize("bad", [{"injections": 0}, {"injections": 100}, {"tray": "x" * 21}, {"comment": 5}])
def test_a_bad_line_is_refused_by_name(api, bad):
    body = {"method_id": valve_method(api), "lines": [line("A", **bad)]}
    assert next(iter(bad)) in api.refusal(400, "POST", "/batches", body)


def test_a_copy_has_the_lines_and_another_name_but_not_the_weighings(lab, api):
    method_id = valve_method(api)
    mix = {"role": "calibration", "material_id": material(api, method_id)}
    weighed = {"role": "sample", "fields": {"name": "A", "sample_amount": 1.5}, "tray": "4", "injections": 2}
    path = make(api, method_id, mix, STANDARD, weighed, start=False)
    copy, kept = api.post(f"{path}/copy", {}), api.post(f"{path}/copy", {"keep_weighings": True})
    assert [run["fields"] for run in copy["runs"]] == [
        {"name": "Mix", "amounts": {"X": 2}},
        {"name": "Std", "amounts": {"X": None, "Y": None}},
        *[{"name": "A"}] * 2,
    ]
    assert [(run["tray"], run["lot"] and run["lot"]["lot"]) for run in copy["runs"][::3]] == [("", "L7"), ("4", None)]
    assert [run["fields"] for run in kept["runs"]] == [run["fields"] for run in api.get(path)["runs"]]
    assert len({batch["name"] for batch in api.get("/batches")["batches"]}) == 3


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"lot": " "}, "lot"),
        ({"role": "sample"}, "role"),
        ({"expires": "2026-02-30"}, "expires"),
        ({"fields": {"amount": {"X": 1}}}, "amount"),
        ({"fields": {"amounts": {"X": -1}}}, "amounts"),
    ],
)
def test_a_bad_material_is_refused_by_name(api, changes, named):
    entry = {"method_id": valve_method(api), "role": "calibration", "name": "Mix", "lot": "L7"}
    assert named in api.refusal(400, "POST", "/materials", entry | changes)


def test_a_material_serves_only_its_own_kind_of_run_while_it_is_in_use(api):
    method_id = valve_method(api)
    chosen = material(api, method_id)
    add = f"{make(api, method_id, start=False)}/lines"
    assert "kind of run" in api.refusal(400, "POST", add, {"lines": [{"role": "check", "material_id": chosen}]})
    api("PATCH", f"/materials/{chosen}", {"retired": True})
    assert "retired" in api.refusal(409, "POST", add, {"lines": [{"role": "calibration", "material_id": chosen}]})
    assert api.get(f"/methods/{method_id}/materials")["materials"] == []


def test_a_lot_is_traced_from_every_result_that_is_read_on_it(lab, api):
    method_id = api.post("/methods", ASSAY_METHOD)["id"]
    mix = {"role": "calibration", "material_id": material(api, method_id, expires="2026-03-01")}
    path = make(api, method_id, start=False)
    api("POST", f"{path}/files", **form(peaks_csv([200]), line=mix))
    api.post(f"{path}/finish")
    later = imported_batch(api, method_id, [sample("A", 150)])["results"][0]
    revision = api.get(f"/results/{later['id']}")["revision"]
    assert later["headline"][0]["reported"] == "1.50"
    assert "Material: Mix, lot L7, expiry 2026-03-01." in revision["conditions"]
    assert "Mix, lot L7, was used after its expiry on 2026-03-01." in revision["notes"]


def test_a_material_that_expires_in_the_night_pauses_the_batch_until_a_reason_is_given(lab, api):
    lab.wall_clock.set(datetime(2020, 1, 5, tzinfo=UTC))
    method_id = valve_method(api)
    mix = {"role": "calibration", "material_id": material(api, method_id, fields={"amounts": {"X": 2, "Y": 2}})}
    path = make(api, method_id, line("A"), mix)
    lab.wall_clock.skip(days=10)
    lab.finish_batch()
    assert states(api, path) == [("A", "complete"), ("Mix", "queued")]
    assert "expired on 2020-01-10" in api.get(path)["batch"]["pause_reason"]
    assert "expired on 2020-01-10" in api.refusal(400, "POST", f"{path}/start")
    api("PATCH", "/runs/2", {"expired_reason": "Checked against L8"})
    api.post(f"{path}/start")
    until_made(lab, 2)
    assert any("Checked against L8" in note for note in api.get("/results/1")["revision"]["notes"])
