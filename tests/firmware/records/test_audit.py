import sqlite3

import pytest


@pytest.fixture
def trail(lab):
    for number in range(10):
        lab.store.audit.record("someone", "test", "thing", old=number, new=number + 1, reason="چرا")
    return lab.store.audit


def test_the_trail_is_append_only(lab, trail):
    for sql in ("UPDATE audit SET user = 'other'", "DELETE FROM audit"):
        with pytest.raises(sqlite3.IntegrityError, match="append-only"):
            lab.store.database.execute(sql)
    assert trail.verify()[1] == []


@pytest.mark.parametrize(
    ("sql", "found"),
    [
        *(
            (f"UPDATE audit SET {column} = '7' WHERE id = 4", "entry 4")
            for column in ("at", "user", "old", "new", "reason")
        ),
        ("DELETE FROM audit WHERE id = 4", "entry 4"),
        ("DELETE FROM audit WHERE id = 1", "entry 1"),
        ("DELETE FROM audit WHERE id > 8", "after entry 8"),
    ],
)
def test_any_change_behind_its_back_is_found(lab, trail, sql, found):
    for statement in ("DROP TRIGGER audit_never_changes", "DROP TRIGGER audit_stays", sql):
        lab.store.database.execute(statement)
    [problem] = trail.verify()[1]
    assert found in problem


def test_a_setting_is_recorded_with_both_values_but_no_password(lab, api):
    api("PATCH", "/settings", {"laboratory": {"name": "Lab"}, "mqtt": {"password": "very secret"}})
    api("PATCH", "/settings", api.get("/settings"))
    assert lab.store.settings.current.mqtt.password == "very secret"
    [entry] = api.get("/audit?subject=settings laboratory")["entries"]
    assert (entry["user"], entry["old"]["name"], entry["new"]["name"]) == ("administrator", "", "Lab")
    assert "very secret" not in str(api.get("/audit")) + str(api.get("/settings"))
    assert "nmae" in api.refusal(400, "PATCH", "/settings", {"laboratory": {"nmae": "Lab"}})
