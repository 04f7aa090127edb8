"""The folders import each other in one direction only, and all of them are packaged."""

import ast
import importlib
import tomllib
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


def imported_folders(path):
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = [*package[: len(package) - node.level + 1], *(node.module or "").split(".")]
            yield from [base[0]] if base[0] else (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom | ast.Import):
            names = [node.module] if isinstance(node, ast.ImportFrom) else [node.names[0].name]
            assert names[0].split(".")[0] not in {"polarforge", *MAY_IMPORT}, (
                f"{path}: not relative"
            )


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_follow_the_layers(folder):
    paths = list((ROOT / folder).rglob("*.py"))
    assert paths
    for path in paths:
        assert set(imported_folders(path)) <= MAY_IMPORT[folder] | {folder}, path


def test_kernels_take_no_constant_from_outside_their_folder():
    """Their cache is keyed on that folder, so it would miss a change anywhere else."""
    outside = {
        alias.name
        for path in (ROOT / "golden" / "kernels").glob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.ImportFrom) and node.level > 1
        for alias in node.names
    }
    assert outside == {"ToolError"}


def test_every_package_is_listed_and_names_its_public_parts():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = [
        ".".join(("polarforge", *path.parent.relative_to(ROOT).parts))
        for folder in MAY_IMPORT
        for path in (ROOT / folder).rglob("__init__.py")
    ]
    assert sorted(listed) == sorted(found)
    for name in found:
        package = importlib.import_module(name)
        assert all(hasattr(package, public) for public in package.__all__)
