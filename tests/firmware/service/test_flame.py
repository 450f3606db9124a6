"""A detector that dies: no result passes, and no further vial is spent."""

import pytest

from tests.appliance import Lab
from tests.sequences import STANDARD, line, make, states, until_made, valve_method


def flame(api, *, out):
    api.post("/simulator/faults", {"name": "flame_out", "active": out})


def until_into_run(lab, seconds):
    lab.run_until(lambda: lab.link.status().elapsed_s is not None, 2, 3000)
    lab.advance(max(seconds - lab.link.status().elapsed_s, 0))


def latest_fails_signal(api):
    newest = max(each["id"] for each in api.get("/results")["results"])
    checks = api.get(f"/results/{newest}")["revision"]["checks"]
    return any(check["id"] == "signal" and not check["passed"] for check in checks)


@pytest.mark.parametrize("out_s", [3, 33, 41, 55])
def test_a_flame_out_on_the_last_line_fails_its_result_and_ends_the_batch(listening, out_s):
    lab, api = listening
    path = make(api, valve_method(api, calculation="area_percent"), line("A"), line("B"))
    until_made(lab, 1)
    assert not latest_fails_signal(api)
    until_into_run(lab, out_s)
    flame(api, out=True)
    lab.finish_batch()
    lab.step()
    assert [each["passed"] for each in api.get(path)["results"]] == [True, False]
    assert latest_fails_signal(api)
    status = api.get("/status")
    assert (status["batch"], api.get(path)["batch"]["state"]) == (None, "finished")
    assert any("flame" in each for each in status["warnings"])


@pytest.mark.parametrize(("out_s", "lit_s"), [(1, 16), (20, 38)])
def test_a_flame_that_is_lit_again_fails_that_run_alone(listening, out_s, lit_s):
    lab, api = listening
    path = make(api, valve_method(api, calculation="area_percent"), line("A"), line("B"))
    for seconds, out in ((out_s, True), (lit_s, False)):
        until_into_run(lab, seconds)
        flame(api, out=out)
    lab.finish_batch()
    assert [each["passed"] for each in api.get(path)["results"]] == [False, True]


def test_every_run_fails_while_the_flame_stays_out_and_a_flat_blank_after_it_does_not(listening):
    lab, api = listening
    method_id = valve_method(api)
    path = make(api, method_id, STANDARD, *map(line, "ABCD"))
    until_made(lab, 1)
    flame(api, out=True)
    for count in range(1, 5):
        lab.finish_batch()
        assert [each["passed"] for each in api.get(path)["results"]] == [False] * count
        assert latest_fails_signal(api)
        if count < 4:
            api.post(f"{path}/start")
    api.post("/record", {"method_id": method_id})
    lab.finish_batch()
    assert len(api.get("/results")["results"]) == 5
    assert latest_fails_signal(api)
    flame(api, out=False)
    lab.advance(20)
    path = make(api, method_id, {"role": "blank", "vial": "Empty vial"}, line("E"))
    lab.finish_batch()
    assert [state for _, state in states(api, path)] == ["complete"] * 2
    assert not latest_fails_signal(api)


@pytest.mark.parametrize("ending", ["/end-run", "/stop"])
def test_an_unannounced_run_fails_and_warns_also_if_it_is_interrupted_and_used(listening, ending):
    lab, api = listening
    lab.step()
    lab.run_until(lambda: lab.link.status().gc_ready)
    api.post("/simulator/inject")
    until_into_run(lab, 140)
    flame(api, out=True)
    lab.advance(20)
    api.post(ending)
    lab.advance(2)
    if ending == "/stop":
        api.post("/runs/1/use", {"reason": "No sample is left"})
    assert latest_fails_signal(api)
    assert any("flame" in each for each in api.get("/status")["warnings"])


def test_a_standard_that_lost_its_flame_is_no_calibration_for_later_batches(listening):
    lab, api = listening
    method_id = valve_method(api)
    make(api, method_id, STANDARD)
    until_into_run(lab, 50)
    flame(api, out=True)
    lab.finish_batch()
    lab.step()
    assert "No calibration" in api.refusal(409, "POST", "/one-more-sample", {"method_id": method_id, "line": line("B")})


@pytest.mark.parametrize(("signal", "second"), [(1, "complete"), (2, "queued")])
def test_a_lost_signal_pauses_a_batch_that_reads_it(tmp_path, signal, second):
    lab = Lab(tmp_path, listen=True, detectors=2)
    api = lab.client("administrator")
    path = make(api, valve_method(api, calculation="area_percent", signal=signal), line("A"), line("B"))
    until_into_run(lab, 20)
    api.post("/simulator/faults", {"name": "second_converter_gone"})
    lab.finish_batch()
    assert states(api, path) == [("A", "complete"), ("B", second)]
    assert ("Signal 2 was lost" in api.get(path)["batch"]["pause_reason"]) == (signal == 2)
    lab.close()
