import gzip

import pytest


@pytest.mark.parametrize("path", ["/static/core/router.js", "/words/ru.json"])
def test_a_script_is_compressed_for_a_browser_that_asks_and_is_still_cached(lab, path):
    client = lab.app.test_client()
    with client.get(path) as plain, client.get(path, headers={"Accept-Encoding": "gzip"}) as packed:
        assert gzip.decompress(packed.data) == plain.data
        assert len(packed.data) == packed.content_length < len(plain.data) / 2
    with client.get(path, headers={"Accept-Encoding": "gzip", "If-None-Match": packed.headers["ETag"]}) as again:
        assert again.status_code == 304


def test_data_is_not_compressed(api):
    assert api.send("GET", "/methods", headers={"Accept-Encoding": "gzip"}).content_encoding is None
