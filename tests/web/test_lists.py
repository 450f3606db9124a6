"""A damaged record costs a list its own rows, and no others."""

import sqlite3
from contextlib import closing

import pytest

from tests.appliance import QUICK_METHOD, imported_batch, sample


def paged(api, kind):
    ids, offset = [], 0
    while offset is not None:
        page = api.get(f"/{kind}?limit=1&offset={offset}")
        ids, offset = ids + [each["id"] for each in page[kind]], page["next_offset"]
    return ids


@pytest.mark.parametrize(
    ("damage", "batches"),
    [
        ("UPDATE runs SET vial = 'x' WHERE id = 2", [3, 2, 1]),
        ("UPDATE batches SET name = 'x' WHERE id = 2", [3, 1]),
        ("UPDATE methods SET archived = 1 WHERE id = (SELECT method_id FROM batches WHERE id = 2)", [3, 1]),
    ],
)
def test_lists_go_on_past_a_damaged_record(lab, api, damage, batches):
    for name in "abc":
        imported_batch(api, api.post("/methods", QUICK_METHOD)["id"], [sample(name, 5)])
    with closing(sqlite3.connect(lab.store.database.path)) as database, database:
        database.execute(damage)
    assert (paged(api, "runs"), paged(api, "batches")) == ([3, 1], batches)
    assert api.get("/methods")["methods"]
