import os
import re
import subprocess
from pathlib import Path

from tests.appliance import peaks_csv
from tests.programs import program
from tests.web.serving import serving

MANUAL = Path(__file__).parents[2] / "docs/api.md"


def test_the_curl_examples_work_as_they_stand(lab, api, tmp_path):
    program("curl")
    script = "\n".join(re.findall(r"```sh\n(.*?)```", MANUAL.read_text(), re.DOTALL))
    (tmp_path / "trace.csv").write_bytes(peaks_csv([30, 70]))
    token = lab.client("operator").headers["Authorization"].removeprefix("Bearer ")
    with serving(lab.app) as port:
        environment = {"PATH": os.environ["PATH"], "GC": f"http://127.0.0.1:{port}", "TOKEN": token}
        done = subprocess.run(["bash", "-euc", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr + done.stdout[-500:]
    assert [(batch["standard"], batch["state"]) for batch in api.get("/batches")["batches"]] == [
        ("custom", "finished"),
        ("d6417", "paused"),
    ]
    assert [(each["name"], each["approved"]) for each in api.get("/results")["results"]] == [("Solvent 3", True)]
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")
