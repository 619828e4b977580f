"""Data flows one way, and a package uses only what another exports."""

import ast
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1] / "sknss"
# A package may import only from those on earlier lines.
LAYERS = [
    {"_model"},
    {"_inputs", "_priors"},
    {"_propagation", "_sampling"},
    {"_estimators", "datasets", "io"},
    {"experiments", "cli"},
]
LEVEL = {package: level for level, packages in enumerate(LAYERS) for package in sorted(packages)}
OF_NAMED_TUPLES = {"_asdict", "_fields", "_make", "_replace"}


def nodes_of(package):
    files = ROOT.glob("*.py") if package == "" else (ROOT / package).glob("*.py")
    return [node for file in files for node in ast.walk(ast.parse(file.read_text()))]


def test_every_package_has_its_place():
    assert {init.parent.name for init in ROOT.glob("*/__init__.py")} == LEVEL.keys()


@pytest.mark.parametrize("package", ["", *LEVEL])
def test_imports(package):
    here = f"sknss.{package}".rstrip(".")
    for node in nodes_of(package):
        modules = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom):
            modules = [resolve_name("." * node.level + (node.module or ""), here)]
        for module in modules:
            top, other, *inside = [*module.split("."), ""]
            if top == "sknss" and other in LEVEL and other != package:
                assert inside == [""], f"{here} reaches into {module}"
                assert not any(alias.name.startswith("_") for alias in node.names), module
                assert LEVEL[other] < LEVEL.get(package, len(LAYERS)), f"{here} imports {module}"


@pytest.mark.parametrize("package", ["", *LEVEL])
def test_private_attributes_are_the_packages_own(package):
    nodes = nodes_of(package)
    uses = [node for node in nodes if isinstance(node, ast.Attribute)]
    own = {use.attr for use in uses if ast.unparse(use.value) in ("self", "cls")}
    own |= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    private = {use.attr for use in uses if ast.unparse(use.value) != "sys" and not use.attr.endswith("__")}
    assert {name for name in private if name.startswith("_")} <= own | OF_NAMED_TUPLES


def test_importing_the_package_loads_nothing_heavy():
    program = "import sys, sknss; assert 'BPOnly' in dir(sknss) and 'numpy' not in sys.modules"
    subprocess.run([sys.executable, "-c", program], check=True)
