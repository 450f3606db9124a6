"""A standard on the second signal gives what the same chromatograms give as the only one."""

from dataclasses import replace

import pytest
from msgspec import structs

from firmware.files.batch_file import read_batch
from methods.analysis import analyze
from tests.shared import SHARED, needs_shared
from tests.two_signals import signal


@needs_shared
@pytest.mark.parametrize("case", ["d5599-typical", "d6417-typical", "gost25219-b-measured"])
def test_a_standard_reads_the_chosen_signal(case):
    batch = read_batch(SHARED / "cases" / case / "batch.toml")
    other = signal({1: 100}, 0)
    moved = replace(
        batch,
        settings=structs.replace(batch.settings, signal=2),
        runs=[replace(run, trace=replace(other, second=run.trace)) for run in batch.runs],
    )
    alone, second = analyze(batch), analyze(moved)
    assert second.samples == alone.samples
    assert [(check.id, check.passed) for check in second.checks] == [(each.id, each.passed) for each in alone.checks]
    assert [view.of(2) for view in second.views] == alone.views
    assert {view.of(1) for view in second.views} == {None}
