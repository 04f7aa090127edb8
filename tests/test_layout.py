"""Imports go one way only: between folders, between golden's floors, and between modules."""

import ast
import graphlib
import importlib
import re
from collections import Counter
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
MAY_IMPORT = {
    "golden": set(),
    "constraints": set(),
    "schemes": {"golden"},
    "hdl": {"golden", "constraints"},
    "cosim": {"golden", "hdl"},
    "cli": {"golden", "hdl", "cosim", "constraints", "schemes"},
}
# From the ground up. `nr` only gathers the public names of 5G NR.
GOLDEN_FLOORS = (
    {"base"},
    {"kernels"},
    {"codes"},
    {"channels", "decoders", "engine"},
    {"cores"},
    {"diagnosis", "files", "nr"},
    {"simulation"},
)
ABOVE_THE_CORES = ("cores", "exploration", "export", "selftest", "synthesis")
# What one folder of `schemes` may import, beside `base`. The array quantiser is a polar lattice.
PAPERS = {"broadcast", "channel", "interactive", "lattice", "markov", "network", "source"}
SCHEME_BUILDS_ON = {
    "quantized": {"lattice"},
    "transfer": {*PAPERS, "catalog"},
    "fitting": {"catalog", "markov", "transfer"},
}


@cache
def modules():
    """Each source file's tree, under its dotted name."""
    paths = (path for folder in MAY_IMPORT for path in (ROOT / folder).rglob("*.py"))
    return {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_text("utf-8"))
        for path in paths
    }


def imports_of(name):
    """Every module of ours that it imports, late and typing-only imports included."""
    for node in ast.walk(modules()[name]):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = [*name.split(".")[: -node.level], *filter(None, [node.module])]
            for alias in node.names:
                forms = [alias.name], [alias.name, "__init__"], [], ["__init__"]
                candidates = (".".join([*base, *form]) for form in forms)
                yield next(each for each in candidates if each in modules())
        elif isinstance(node, ast.ImportFrom | ast.Import):
            absolute = node.module if isinstance(node, ast.ImportFrom) else node.names[0].name
            assert absolute.split(".")[0] not in {"polarforge", *MAY_IMPORT}, (
                f"{name}: not relative"
            )


def edges(folder):
    """(importer, imported) within a folder, each as its parts below that folder."""
    for name in modules():
        for other in imports_of(name):
            if name.startswith(f"{folder}.") and other.startswith(f"{folder}."):
                yield name.split(".")[1:], other.split(".")[1:]


def test_imports_follow_the_layers():
    for name in modules():
        folder = name.split(".")[0]
        assert {other.split(".")[0] for other in imports_of(name)} <= MAY_IMPORT[folder] | {folder}


def test_no_circle_of_imports():
    graphlib.TopologicalSorter({name: set(imports_of(name)) for name in modules()}).prepare()


def test_each_floor_of_golden_imports_only_those_below():
    floor = {room: height for height, rooms in enumerate(GOLDEN_FLOORS) for room in rooms}
    for importer, imported in edges("golden"):
        if importer[0] not in ("__init__", imported[0]):
            assert floor[imported[0]] < floor[importer[0]], (importer, imported)


def test_a_core_uses_shared_parts_and_other_cores_only_whole():
    for importer, imported in edges("hdl"):
        if importer[0] == "__init__" or imported[0] in ("parts", "tool", importer[0]):
            continue
        assert importer[0] != "parts", (importer, imported)
        if imported[0] in ABOVE_THE_CORES:
            assert importer[0] in ABOVE_THE_CORES, (importer, imported)
        else:
            assert imported[1:] == ["__init__"], (importer, imported)


def test_a_paper_uses_the_base_and_no_other_paper():
    for importer, imported in edges("schemes"):
        if len(importer) > 1:
            allowed = {"base", importer[0], *SCHEME_BUILDS_ON.get(importer[0], ())}
            assert imported[0] in allowed, (importer, imported)


def test_the_schemes_know_of_no_earlier_edition():
    """`Scheme` only passes its two public methods on to `editions.py`."""
    knowing = {
        name
        for name, tree in modules().items()
        if name.startswith("schemes.") and "edition" in ast.unparse(tree).lower()
    }
    assert knowing == {"schemes.__init__", "schemes.base.scheme", "schemes.editions"}


def test_kernels_take_no_constant_from_outside_their_folder():
    """Their cache is keyed on that folder, so it would miss a change anywhere else."""
    outside = {
        alias.name
        for name, tree in modules().items()
        for node in ast.walk(tree)
        if name.startswith("golden.kernels.")
        and isinstance(node, ast.ImportFrom)
        and node.level > 1
        for alias in node.names
    }
    assert outside == {"ToolError"}


def classes(*folders):
    for name, tree in modules().items():
        if name.split(".")[0] in folders:
            yield from (node for node in tree.body if isinstance(node, ast.ClassDef))


@pytest.mark.parametrize("folder", ["golden", "hdl"])
def test_a_class_name_means_one_thing(folder):
    counts = Counter(node.name for node in classes(folder) if not node.name.startswith("_"))
    assert [name for name, count in counts.items() if count > 1] == []


def test_each_block_gives_the_meaning_of_its_ports():
    blocks = [node for node in classes("hdl") if "Block" in map(ast.unparse, node.bases)]
    assert len(blocks) > 20
    for block in (block for block in blocks if block.name != "StreamCore"):
        ports = re.findall(r"'(\w+)': (?:In|Out)\(", ast.unparse(block))
        members = ast.get_docstring(block).partition("Members:")[2]
        described = ", ".join(re.findall(r"^    (\w[\w, ]*):", members, re.M)).split(", ")
        assert sorted(ports) == sorted(described), block.name


def test_every_folder_of_source_is_a_package_that_names_its_public_parts():
    for folder in {name.rpartition(".")[0] for name in modules()}:
        package = importlib.import_module(f"polarforge.{folder}")
        assert all(hasattr(package, public) for public in package.__all__), folder
