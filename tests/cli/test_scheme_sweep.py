"""`scheme run --sweep`"""

import csv
from pathlib import Path

import numpy as np
import pytest

from polarforge.schemes import sweep_scheme
from polarforge.schemes.base import run

LINE = "scheme run lossy-binary --n 64 --blocks 2048 --sweep rate=0.25:0.75:0.25 --out s --json"


def h(p):
    return -p * np.log2(p) - (1 - p) * np.log2(1 - p)


def test_each_point_is_a_run_of_its_own(cli):
    points = cli(LINE).json["points"]
    assert [point["value"] for point in points] == [0.25, 0.5, 0.75]
    for point in points:
        assert point["limits"][0] == pytest.approx(1 - h(point["distortions"][0]), abs=1e-3)
    alone = cli("scheme run s/design-2.json --blocks 2048 --json").json
    assert alone["distortions"] == points[1]["distortions"]
    with open("s/scheme.csv") as file:
        assert [float(row["R"]) for row in csv.DictReader(file)] == [p["rates"][0] for p in points]
    assert Path("s/scheme.png").read_bytes().startswith(b"\x89PNG")


def test_a_stopped_sweep_goes_on_where_it_was(cli, monkeypatch):
    whole, batches, run_batch = cli(LINE).json["points"], [], run._run_batch

    def counted(*arguments):
        batches.append(arguments[-1])
        if len(batches) == 4:
            raise KeyboardInterrupt
        return run_batch(*arguments)

    monkeypatch.setattr(run, "_run_batch", counted)
    assert cli(f"{LINE} --jobs 1").status == 130
    before = len(batches)
    assert cli(f"{LINE} --jobs 1 --resume").json["points"] == whole
    assert len(batches) - before == 3
    assert "another configuration" in cli(LINE.replace("0.75", "0.5"), "--resume").err


def test_a_file_is_swept_though_its_own_value_would_be_refused(cli):
    Path("m.toml").write_text('scheme = "wyner-ziv"\nsigma_z = 0.1\n')
    report = cli("scheme run m.toml --n 64 --blocks 4 --sweep distortion=0.001,0.004 --json").json
    assert [point["parameters"]["sigma_z"] for point in report["points"]] == [0.1, 0.1]


def test_an_entry_of_a_distribution_takes_its_share_from_the_others():
    (channel,) = sweep_scheme("asymmetric", "channel.1.0", [0.1])
    assert channel.channel == [[1, 0], [0.1, 0.9]]
    (crossed,) = sweep_scheme("asymmetric", "channel.0.0", [0.75])
    assert crossed.channel[0] == [0.75, 0.25]
    (source,) = sweep_scheme("slepian-wolf", "joint.0.0", [0.4], joint=[[0.7, 0.1], [0.1, 0.1]])
    assert source.joint == [[0.4, 0.2], [0.2, 0.2]]
    (rates,) = sweep_scheme("blackwell", "rates.1", [0.3], rates=[0.5, 0.5])
    assert rates.rates == [0.5, 0.3]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("lossy-binary --sweep rate", "KEY=START:STOP:STEP"),
        ("lossy-binary --sweep rate=1:0:0.5", "must step"),
        ("lossy-binary --sweep rat=0.5", "did you mean 'rate'"),
        ("slepian-wolf --sweep rate=0.9,0.1", "at rate = 0.1, the rate"),
        ("slepian-wolf --sweep joint.2.0=0.1", "joint.0.0"),
        ("blackwell --sweep input.0=0.1", "--set input="),
        ("d.json --sweep rate=0.5", "finished design"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_point_runs(line, message, cli):
    outcome = cli(f"scheme run {line}")
    assert outcome.status == 2 and message in outcome.err and not list(Path().iterdir())
