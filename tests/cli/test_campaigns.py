"""Checkpoints, and a real Dask cluster on loopback."""

import errno
import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from cases import extended
from polarforge.golden import Checkpoint, GoldenEngine
from polarforge.golden.simulation import checkpoint as checkpoints
from polarforge.schemes import make_scheme, run_scheme

SIMULATE = "simulate --n 256 --k 128 --ebn0 1,3,9 --min-errors 900 --json --max-frames"
RUNS = {
    "simulate": f"{SIMULATE} 50000",
    "compare": "compare --n 16 --k 8 --ebn0 2,7 --min-errors 900 --max-frames 30000 --json",
    "scheme": "scheme run lattice-quantizer --n 256 --blocks 6000 --json",
}


def counts(result):
    """All but what tells of how and where the run was made."""
    if "points" in result:
        return [point | {"seconds": 0, "harness": 0} for point in result["points"]]
    return result | {"files": 0, "harness": 0}


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "kill-9"])
def test_a_stopped_process_resumes_to_the_same_counts(cli, stop):
    line, saved = f"{SIMULATE} 1000000 --out run", Path("run/checkpoint.json")
    # Saves come sooner, so that the signal finds even a fast machine in mid-run.
    script = (
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler); "
        "from polarforge.golden.simulation import checkpoint; checkpoint._SAVE_SECONDS = 0; "
        "from polarforge.cli import main; sys.exit(main())"
    )
    command = [sys.executable, "-c", script, *line.split(), "--jobs=1"]
    child = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
    wait_until(lambda: saved.exists() and "awgn 9.0" in saved.read_text())
    child.send_signal(stop)
    errors = child.communicate(timeout=60)[1]
    assert stop == signal.SIGKILL or (child.returncode, "--resume" in errors) == (130, True)
    before = json.loads(saved.read_text())["states"]
    assert before["awgn 9.0"]["frames"] < 1000000
    resumed = cli(f"{line} --resume").json
    assert resumed["points"][1]["seconds"] == before["awgn 3.0"]["seconds"]
    assert counts(resumed) == counts(cli(f"{SIMULATE} 1000000").json)


@pytest.mark.parametrize("name", ["simulate", extended("compare"), extended("scheme")])
def test_a_full_disk_loses_nothing(cli, name, monkeypatch, verilator):
    writes, fsync = [], os.fsync

    def filling(descriptor):
        writes.append(descriptor)
        if len(writes) > 3:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        fsync(descriptor)

    whole = cli(f"{RUNS[name]} --out whole").json
    with monkeypatch.context() as patch:
        patch.setattr(checkpoints, "_SAVE_SECONDS", 0)
        patch.setattr(os, "fsync", filling)
        outcome = cli(f"{RUNS[name]} --out run")
    assert (outcome.status, outcome.err.count("\n"), "No space" in outcome.err) == (2, 1, True)
    assert os.listdir("run") == ["checkpoint.json"]
    for _ in range(2):
        assert counts(cli(f"{RUNS[name]} --out run --resume --jobs 3").json) == counts(whole)


def test_resuming_repeats_no_block(tmp_path):
    scheme, steps = make_scheme("asymmetric", n=256), []

    def interrupt(blocks):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), Checkpoint(tmp_path / "c.json", {}) as checkpoint:
        run_scheme(scheme, GoldenEngine(), 2100, checkpoint=checkpoint, on_progress=interrupt)
    trial, scheme.trial = scheme.trial, lambda *a: steps.append(a[1]) or trial(*a)
    with Checkpoint(tmp_path / "c.json", {}, resume=True) as checkpoint:
        run_scheme(scheme, GoldenEngine(), 2100, checkpoint=checkpoint)
    assert sum(steps) == 2100 - 1024


def test_another_configuration_is_refused_and_an_unfinished_run_is_kept(cli):
    line = f"{SIMULATE} 100 --out run"
    assert "starts from the beginning" in cli(f"{line} --resume").err
    saved = Path("run/checkpoint.json").read_bytes()
    for other, message in {
        f"{line} --seed 1": "its seed is 0, not 1",
        f"{line} --internal-bits 7": "its code or decoder differs",
        f"{line} --float": "its decoder is golden, not float",
        f"{line} --ebn0 1,3": "its list of points",
        "scheme run asymmetric --n 64 --out run": "its command is simulate, not scheme",
        f"{SIMULATE} 100": "--resume needs --out",
    }.items():
        outcome = cli(f"{other} --resume")
        assert (outcome.status, message in outcome.err) == (2, True), outcome.err
    assert Path("run/checkpoint.json").read_bytes() == saved

    with pytest.raises(KeyError), Checkpoint("run/checkpoint.json", {}) as checkpoint:
        checkpoint.record("hours", dict)
        raise KeyError
    assert "kept as run/checkpoint.1.json" in cli(line).err
    assert "hours" in Path("run/checkpoint.1.json").read_text()


@pytest.fixture
def cluster():
    from distributed import LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "memory_limit": 0}
    with LocalCluster(host="127.0.0.1", dashboard_address=None, **options) as started:
        yield started


@pytest.mark.extended
def test_a_cluster_gives_the_local_counts_although_a_worker_is_killed(cli, cluster, verilator):
    address, victims = f"--scheduler {cluster.scheduler_address}", []

    def kill_a_busy_worker():
        def busy():
            workers = list(cluster.scheduler.workers.values())
            victims[:] = [worker.address for worker in workers if worker.processing]
            return victims and len(cluster.scheduler.transition_log) > 20

        wait_until(busy)
        nanny = next(w for w in cluster.workers.values() if w.worker_address == victims[0])
        os.kill(nanny.pid, signal.SIGKILL)

    killer = threading.Thread(target=kill_a_busy_worker)
    killer.start()
    remote = cli(f"{SIMULATE} 2000000 {address}").json
    killer.join()
    assert victims[0] not in cluster.scheduler.workers
    assert counts(remote) == counts(cli(f"{SIMULATE} 2000000").json)
    in_rtl = "scheme run asymmetric --n 1024 --blocks 4 --backend rtl --json"
    adaptive = "simulate --nr uci --payload-bits 20 --coded-bits 64 --adaptive --ebn0 2 --json"
    for line in RUNS["compare"], RUNS["scheme"], in_rtl, adaptive:
        assert counts(cli(f"{line} {address}").json) == counts(cli(line).json)


def test_a_scheduler_that_is_not_there(cli, monkeypatch):
    monkeypatch.setattr("polarforge.golden.simulation.workers._CONNECT_SECONDS", 0.5)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        port = unanswered.getsockname()[1]
        outcome = cli(f"{SIMULATE} 100 --out run --scheduler tcp://127.0.0.1:{port}")
    assert (outcome.status, "cannot reach" in outcome.err, os.listdir()) == (2, True, [])


@pytest.mark.extended
def test_a_scheduler_that_dies_is_one_line(tmp_path):
    from distributed import LocalCluster

    script = (
        "import sys; from polarforge.golden.simulation import workers; "
        "workers._CONNECT_SECONDS = 3; from polarforge.cli import main; sys.exit(main())"
    )
    options = {"n_workers": 1, "processes": False, "protocol": "tcp://", "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", threads_per_worker=1, **options) as cluster:
        line = f"{SIMULATE} 1e12 --out run --scheduler {cluster.scheduler_address}"
        command = [sys.executable, "-c", script, *line.split()]
        child = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True)
        wait_until(lambda: (tmp_path / "run/checkpoint.json").exists() or child.poll())
    errors = child.communicate(timeout=120)[1]
    assert (child.returncode, "Traceback" in errors) == (2, False), errors
    assert "the cluster failed" in errors.splitlines()[-1]
