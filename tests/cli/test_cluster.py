import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.cli.test_databases import command, contents, db, originals, plugin  # noqa: F401

distributed = pytest.importorskip("distributed", reason="the extra 'cluster' is not installed")

HOME = "127.0.0.1"
# While the file `hold` is there, each worker stops in its second record, and says so.
HOLDING = """\
calls.append(0)
    while len(calls) == 2 and os.path.exists(hold := os.path.dirname(__file__) + "/hold"):
        open(f"{hold}.{os.getpid()}", "w").close()
        time.sleep(0.02)"""


@pytest.fixture
def cluster(tmp_path):
    """A scheduler here and worker processes, all listening on the loopback address alone."""
    options = {"dashboard_address": f"{HOME}:0", "scheduler_kwargs": {"dashboard": False}}
    workers = []
    with distributed.LocalCluster(host=HOME, n_workers=0, **options) as local:
        (tmp_path / "elsewhere").mkdir()
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address]
        command += ["--host", HOME, "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        command += ["--dashboard-address", f"{HOME}:0", "--local-directory", "."]
        try:
            workers += [subprocess.Popen(command, cwd=tmp_path / "elsewhere") for _ in range(2)]
            local.wait_for_workers(2, timeout=60)
            yield local, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_cluster_that_loses_a_worker_gives_a_serial_runs_results(db, command, cluster):  # noqa: F811
    local, workers = cluster
    method = Path(plugin(HOLDING))
    method.write_text(method.read_text() + "calls = []\n")
    (db / "bad.hea").write_text("nonsense\n")
    detect = ("detect", "db", "--method", method)
    score = ("score", "db", "--ref", "truth", "--method", method, "--against", "auto", "--json")
    serial = command(*detect, "--jobs", 1, "--out", "serial"), command(*score, "--jobs", 1)

    def kill_one_midway():
        try:
            deadline = time.monotonic() + 60
            while len(contents(".", "hold.*")) < 2 and time.monotonic() < deadline:
                time.sleep(0.02)
            workers[0].kill()
            workers[0].wait()
            return len(contents(".", "hold.*")), len(contents("spread", "*.tops"))
        finally:
            Path("hold").unlink()

    Path("hold").touch()
    on_cluster = ("--scheduler", local.scheduler_address)
    with ThreadPoolExecutor(1) as pool:
        killing = pool.submit(kill_one_midway)
        status, out, err = command(*detect, *on_cluster, "--out", "spread")
    assert killing.result() == (2, 2)
    assert (status, out.replace("spread", "serial")) == serial[0][:2]
    assert "skipped 1 of 7" in err
    assert contents("spread", "*.tops") == contents("serial", "*.tops")
    assert command(*score, *on_cluster)[:2] == serial[1][:2]
    assert len(json.loads(serial[1][1])["records"]) == 6
