"""Everything that can be downloaded, under a clock that was never set or is far ahead."""

import io
import os
import re
import time
import zipfile
from datetime import UTC, datetime

import openpyxl
import pytest

from firmware.files.traces import read_trace_file
from tests.appliance import assay, sample
from web.api import ROUTE_GROUPS

# These need a query, or a repeated line.
NEEDS_MORE = ("/control-chart", "/comparison", "/batches/{batch_id}/trend")


@pytest.mark.parametrize(("year", "zone"), [(1970, "EST5"), (2108, "UTC"), (2500, "UTC")])
def test_every_answer_is_given(lab, api, tmp_path, year, zone):
    def stat(path, **options):
        found = real_stat(path, **options)
        return os.stat_result([*found[:7], *[int(moment.timestamp())] * 3])

    real_stat, moment = os.stat, datetime(year, 1, 1, tzinfo=UTC)
    lab.wall_clock.moment = moment
    paths = [
        route.path.removeprefix("/api/v1") for group in ROUTE_GROUPS for route in group.routes if route.method == "GET"
    ]
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("TZ", zone)
            time.tzset()
            patch.setattr(time, "time", moment.timestamp)
            patch.setattr(os, "stat", stat)
            assay(api, sample("A", 150))
            api.post("/results/1/approve", {"revision": 1})
            answers = {path: api.get(re.sub(r"\{\w+\}", "1", path)) for path in paths if path not in NEEDS_MORE}
    finally:
        time.tzset()
    assert zipfile.ZipFile(io.BytesIO(answers["/support.zip"])).testzip() is None
    _, row = openpyxl.load_workbook(io.BytesIO(answers["/results.xlsx"])).active.values
    assert "A" in row
    assert answers["/results/{result_id}/report.pdf"].startswith(b"%PDF")
    (tmp_path / "a.cdf").write_bytes(andi := answers["/runs/{run_id}/trace.cdf"])
    assert (read_trace_file(tmp_path / "a.cdf").trace.signal.size, f"{year}0101000000+0000".encode() in andi) == (
        1500,
        True,
    )
