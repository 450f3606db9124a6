"""Requests that Schemathesis makes up from the OpenAPI document, valid and not, never give status 500.

For a longer search, with other requests: FUZZ_EXAMPLES=200 FUZZ_SEED=7 pytest tests/web/test_schemathesis.py
"""

import json
import os
import socket
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st
from hypothesis.errors import Unsatisfiable

from methods.errors import InputError
from tests.appliance import QUICK_METHOD, assay, form, peaks_csv, sample

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "4"))
SEED = int(os.environ.get("FUZZ_SEED", "0"))
TRACE = peaks_csv([150])

# Those that the fixture makes. User 1 and token 1 are the fuzzer's own, and are left alone.
REAL_IDS = {
    "batch_id": [1, 2, 3],
    "run_id": [4, 1, 5, 6, 7, 8],
    "result_id": [1, 2],
    "method_id": [6, 1, 2, 3, 4, 5, 7],
    "calibration_id": [1],
    "user_id": [2],
    "token_id": [2],
}


@pytest.fixture
def confined(lab, api, tmp_path, monkeypatch):
    """Real records, on a stand-in clock, with no way to a host or to a folder outside the test's own."""

    def no_network(*_, **__):
        pytest.fail("the network was used")

    def own_folder(folder):
        if not Path(folder).is_relative_to(tmp_path):
            raise InputError("That folder is not the test's.")

    monkeypatch.setattr(socket.socket, "connect", no_network)
    monkeypatch.setattr(socket, "getaddrinfo", no_network)
    monkeypatch.setattr("firmware.delivery.mqtt.MqttSender.prepare", no_network)
    monkeypatch.setattr("firmware.records.settings._require_folder", own_folder)
    monkeypatch.chdir(tmp_path)
    lab.wall_clock.on_network = False
    for section in ("backup", "drop_folder"):
        (tmp_path / section).mkdir()
        api("PATCH", "/settings", {section: {"enabled": True, "folder": str(tmp_path / section)}})
    lab.client("operator")
    assay(api, sample("A", 150), ("check", {"name": "QC", "expected": {"X": 2}}, [200]))
    quick = api.post("/methods", QUICK_METHOD)["id"]
    for count in (1, 2):
        api.post("/batches", {"method_id": quick, "lines": [{"role": "sample"}] * count})
    api.post("/batches/2/start")
    lab.finish_batch()


def with_real_ids(data, part):
    """Most numbers that name a record are swapped for one that exists."""
    if not isinstance(part, dict):
        return part
    real = {key: data.draw(st.sampled_from([*REAL_IDS[key] * 3, None])) for key in part if key in REAL_IDS}
    return part | {key: value for key, value in real.items() if value}


def with_forms(document, forms):
    """The document leaves `fields` and `settings` open, and chance would never hit on their keys."""

    def embedded(schema):
        text = json.dumps(schema).replace("#/$defs/", "#/components/schemas/Form")
        schema = json.loads(text)
        schemas.update({f"Form{name}": each for name, each in schema.pop("$defs").items()})
        return schema

    schemas, own = document["components"]["schemas"], forms["standards"]["custom"]
    known = {
        "fields": embedded(own["roles"]["sample"]["schema"]),
        "settings": embedded(own["settings_schema"]),
        "role": {"enum": ["sample"]},
        "standard": {"enum": ["custom"]},
        "reason": {"type": "string", "minLength": 1},
    }
    for name, schema in schemas.items():
        if not name.startswith("Form"):
            properties = schema.get("properties", {})
            properties.update({key: known[key] for key in known if key in properties})
    for content in document["paths"]["/api/v1/settings"]["patch"]["requestBody"]["content"].values():
        content["schema"] = embedded(forms["appliance"])
    return document


def test_no_request_gives_500(lab, api, confined):
    import schemathesis

    document = with_forms(api.get("/openapi.json"), api.get("/forms"))
    schema = schemathesis.openapi.from_dict(document, config=schemathesis.Config())
    schema.app = lab.app
    # What deletes goes last, so that the others have something to work on.
    operations = sorted((each.ok() for each in schema.get_all_operations()), key=lambda each: each.method == "delete")
    crashes, answered = {}, set()

    def attempt(case, data):
        case.path_parameters, case.query = with_real_ids(data, case.path_parameters), with_real_ids(data, case.query)
        case.body, case.headers, case.cookies = with_real_ids(data, case.body), {}, {}
        if case.path_parameters.get("user_id", case.path_parameters.get("token_id")) in (1, "1"):
            return
        lab.web_time_s += 3600
        status = case.call(headers=api.headers).status_code
        if isinstance(case.body, dict) and isinstance(options := case.body.get("options"), dict) and status < 500:
            # No file that it makes up is a trace, so its options are tried on a real one too.
            upload = form(TRACE, **{"line": {"role": "sample"}} | options)
            status = api.send("POST", "/batches/1/files", **upload).status_code
        if status >= 500:
            crashes[case.operation.label] = (status, case.path_parameters, case.query, case.body)
        if status < 300:
            answered.add(case.operation.label)

    for operation in operations:
        for mode in schemathesis.GenerationMode:
            search = given(operation.as_strategy(generation_mode=mode, headers={}, cookies={}), st.data())(attempt)
            options = settings(max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
            try:
                seed(SEED)(options(search))()
            except (Unsatisfiable, schemathesis.core.control.SkipTest):
                assert mode == schemathesis.GenerationMode.NEGATIVE, operation.label
        lab.advance(1)
    assert crashes == {}
    # Or it would have tried nothing but the first refusal of each route.
    assert len(answered) > 0.6 * len(operations)
