"""From one of RetroGC's own checks to its place on the chromatogram."""

import io

import numpy as np

from tests.appliance import assay, form, peaks_csv
from tests.web.browser.test_run import shown_min


def with_the_flame_out(csv):
    time_min, signal = np.loadtxt(io.BytesIO(csv), delimiter=",", skiprows=1, unpack=True)
    signal[(time_min > 0.9) & (time_min < 1.2)] = -1
    return ("time_min,signal_mV\n" + "".join(f"{t},{y}\n" for t, y in zip(time_min, signal, strict=True))).encode()


def test_a_check_is_marked_as_ours_and_leads_to_its_place(screen, api):
    path = f"/batches/{assay(api, finish=False)['batch']['id']}"
    line = {"role": "sample", "fields": {"name": "Lot 1"}}
    api("POST", f"{path}/files", **form(with_the_flame_out(peaks_csv([150, 400], 9)), line=line))
    api.post(f"{path}/finish")
    screen.sign_in("operator").open("results/1")
    screen.sees("RetroGC's own check: The signal of Run 4 is dead from 0.90 to 1.20 min")
    screen.check_layout()
    screen.tap("Show the place")
    screen.sees("Upset in the signal")
    assert shown_min(screen)[1] < 2
    screen.check_layout()


def test_reprocessing_takes_up_a_check_that_the_method_has_turned_into_a_note(screen, api):
    batch = assay(api, finish=False)["batch"]
    line = {"role": "sample", "fields": {"name": "Lot 1"}}
    api("POST", "/batches/1/files", **form(with_the_flame_out(peaks_csv([150, 400], 9)), line=line))
    noted = {"settings": {"as_notes": [{"check": "signal", "reason": "A valve turns here"}]}}
    api("PATCH", f"/methods/{batch['method_id']}", {"method_patch": noted, "reason": "Valve"})
    screen.sign_in("operator").open("results/1").tap("More")
    screen.tap("Reprocess the batch")
    screen.front.get_by_label("Reason").first.fill("Valve")
    screen.tap("Reprocess")
    screen.sees("The batch has been reprocessed.")
    assert "signal" not in [check["id"] for check in api.get("/results/1")["revision"]["checks"]]
