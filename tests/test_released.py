"""What a release offered is still there: names, parameters, flags, keys, ports and decisions."""

import gzip
import json
from pathlib import Path

import pytest

import release_survey

RELEASED = Path(__file__).parent / "released"


@pytest.fixture(params=sorted(RELEASED.glob("*.json")), ids=lambda path: path.stem)
def record(request):
    return json.loads(request.param.read_text())


def can_take_the_same_calls(old, new):
    def positional(parameters):
        return [name for name, kind, _ in parameters if kind.startswith("POSITIONAL")]

    defaults = {name: default for name, kind, default in new if not kind.startswith("VAR")}
    required = {name for name, default in defaults.items() if default == "required"}
    return (
        positional(new)[: len(positional(old))] == positional(old)
        and all(
            [name, kind, default] in new or (name in defaults and default == "required")
            for name, kind, default in old
        )
        and required <= {name for name, _, default in old if default == "required"}
    )


def test_names_members_and_parameters(record):
    today = release_survey.public_names()
    assert sorted(set(record["public_names"]) - set(today)) == []
    for name, parameters in record["public_names"].items():
        assert parameters is None or can_take_the_same_calls(parameters, today[name]), name


def test_flags(record):
    today = release_survey.flags()
    for flag, old in record["flags"].items():
        new = today[flag]
        assert (new["nargs"], new["default"]) == (old["nargs"], old["default"]), flag
        assert new["choices"] is None or set(old["choices"]) <= set(new["choices"]), flag
    commands = {flag.rpartition(" ")[0] for flag in record["flags"]}
    for flag, new in today.items():
        if new["required"] and flag.rpartition(" ")[0] in commands:
            assert record["flags"][flag]["required"], flag


def test_json_keys(record, verilator, icarus):
    today = release_survey.json_keys()
    for line, keys in record["json_keys"].items():
        assert sorted(set(keys) - set(today[line])) == [], line


def test_ports_and_clocks(record):
    today = release_survey.ports_and_clocks()
    for name, old in record["ports_and_clocks"].items():
        new = today[name]
        assert (new["ports"], new["packing"]) == (old["ports"], old["packing"]), name
        assert all(now <= then for now, then in zip(new["clocks"], old["clocks"], strict=True))


def test_decisions(record):
    today = release_survey.decisions()
    assert {name: today[name] for name in record["decisions"]} == record["decisions"]


@pytest.mark.extended
@pytest.mark.parametrize("core", sorted(RELEASED.glob("*/*.v.gz")), ids=lambda path: path.name)
def test_verilog_that_was_generated_earlier_still_passes(core, cli, icarus):
    Path("core.v").write_bytes(gzip.decompress(core.read_bytes()))
    manifest = core.with_name(core.name.replace(".v.gz", ".json"))
    outcome = cli("cosim --simulator icarus --soak-cycles 0 --verilog core.v --config", manifest)
    assert outcome.status == 0, outcome.err
