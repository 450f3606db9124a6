import json

import pytest
from click.testing import CliRunner

from firmware.records.results import ResultFilter
from firmware.records.store import Store
from retrogc.cli import cli
from tests.appliance import assay, imported_batch, sample


def retrogc(*arguments, status=0, typed=None):
    done = CliRunner().invoke(cli, list(map(str, arguments)), input=typed, catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


def reported(folder):
    with Store.existing(folder) as store:
        results = store.results.page(ResultFilter(), 10, 0)
        return {each.name: store.results.revision(each.id, each.revision).sample.reported["X"] for each in results}


@pytest.fixture
def data(lab, api):
    first = assay(api, sample("A", 150))
    imported_batch(api, first["batch"]["method_id"], [sample("B", 250)])
    return lab.folder


def test_backup_and_restore_onto_a_new_card(data, tmp_path):
    retrogc("backup", tmp_path / "all.zip", "--data", data)
    retrogc("restore", tmp_path / "all.zip", "--data", tmp_path / "new")
    assert reported(tmp_path / "new") == {"A": "1.50", "B": "2.50"}
    assert json.loads(retrogc("verify", "--json", "--data", tmp_path / "new").stdout)["runs"] == 5
    assert "not there" in retrogc("backup", tmp_path / "no" / "all.zip", "--data", data, status=2).stderr


def test_restore_replaces_a_ruined_database_and_keeps_it(lab, data, tmp_path):
    retrogc("backup", tmp_path / "all.zip", "--data", data)
    lab.stop_service()
    lab.store.folder.database.write_bytes(b"ruined")
    assert "damaged" in retrogc("serve", "--sim", "--data", data, status=2).stderr
    assert "records-before-restore" in retrogc("restore", tmp_path / "all.zip", "--data", data).stdout
    assert reported(data) == {"A": "1.50", "B": "2.50"}
    assert next(data.glob("records-before-restore-*/*.db")).read_bytes() == b"ruined"


def test_results_are_rebuilt_from_the_raw_runs_alone(lab, data, tmp_path):
    lab.stop_service()
    lab.store.folder.database.unlink()
    retrogc("recover", tmp_path / "new", "--data", data)
    assert reported(tmp_path / "new") == {"A": "1.50", "B": "2.50"}
    retrogc("verify", "--data", tmp_path / "new")
    assert "not empty" in retrogc("recover", tmp_path / "new", "--data", data, status=2).stderr


def test_verify_fails_on_a_missing_run(lab, data):
    lab.store.folder.journals()[0].unlink()
    assert "Run 1 is missing" in retrogc("verify", "--data", data, status=1).stdout


def test_a_lost_password_is_reset(lab, data):
    retrogc("reset-password", "administrator", "--data", data, typed="a new password\n" * 2)
    lab.client().post("/session", {"name": "administrator", "password": "a new password"})
    assert "administrator" in retrogc("reset-password", "nobody", "--data", data, status=2).stderr


def test_the_setup_code_is_printed_until_it_is_used(lab):
    code = retrogc("setup-code", "--data", lab.folder).stdout.strip()
    remote = lab.client(address="192.0.2.7", host="192.0.2.1")
    remote.post("/setup", {"name": "First", "password": "long enough", "code": code})
    retrogc("setup-code", "--data", lab.folder, status=2)


def test_a_backup_never_takes_the_place_of_another_kind_of_file(lab, data, tmp_path):
    for target in (lab.store.folder.database, tmp_path / "unplugged"):
        assert "not there" in retrogc("backup", target, "--data", data, status=2).stderr
    retrogc("verify", "--data", data)


def test_recovered_results_say_that_corrections_are_lost(data, tmp_path):
    retrogc("recover", tmp_path / "new", "--data", data)
    with Store.existing(tmp_path / "new") as store:
        batch = store.batches.page(10, 0)[-1]
        assert (
            "without any correction"
            in store.results.revision(store.results.of_batch(batch.id)[0].id, 1).sample.notes[0]
        )
