import errno
import os

import pytest

from firmware.durable import replacing, write_atomically


def test_the_content_is_synced_before_the_rename_and_the_folder_after(tmp_path, monkeypatch):
    path, seen = tmp_path / ("n" * 255), []
    path.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", lambda _: seen.append(path.read_bytes()))
    write_atomically(path, b"new", mode=0o600)
    assert seen == [b"old", b"new"]
    assert (list(tmp_path.iterdir()), path.stat().st_mode & 0o777) == ([path], 0o600)


def test_a_failure_names_the_file_and_leaves_it_as_it_was(tmp_path):
    path = tmp_path / "settings.json"
    path.write_bytes(b"old")
    with pytest.raises(OSError, match=r"settings\.json"), replacing(path):
        raise OSError(errno.ENOSPC, "No space left on device")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]
