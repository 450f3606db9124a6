"""Runs outside any batch come back from the raw data with what was said of them afterwards."""

from contextlib import closing

from firmware.upkeep.recover import recover
from firmware.upkeep.verify import verify
from tests.appliance import Lab
from tests.firmware.service.test_recording import SHORT, batch_of, recorded, results, runs, start_contact


def test_named_given_and_unadopted_runs_are_recovered_each_as_itself(tmp_path):
    with closing(Lab(tmp_path / "old", listen=True, autosampler=False)) as lab:
        api = lab.client("administrator")
        api("PUT", "/settings/default-method", {"method_id": api.post("/methods", SHORT)["id"]})
        api.post(f"/runs/{recorded(lab, api)}/assign", {"name": "Named"})
        start_contact(lab, api)
        lab.advance(40)
        _, [line] = batch_of(api, ["Given"])
        api.post("/runs/2/assign", {"line_id": line})
        start_contact(lab, api)
        lab.link.advance(40)

        recovery = recover(lab.folder, tmp_path / "new")

    assert (recovery.runs, recovery.unreadable) == (3, [])
    with closing(Lab(tmp_path / "new", listen=True)) as new:
        api = new.client("administrator")
        assert runs(api) == [("Named", "complete"), ("Given", "complete"), ("", "complete")]
        assert results(api)[:2] == ["Given", "Named"]
        assert len(api.get("/batches")["batches"]) == 1
        assert verify(new.store).problems == []
