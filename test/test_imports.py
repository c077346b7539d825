"""The rule of imports that import-linter would need a contract for each folder to state."""

import ast
from pathlib import Path

SOURCES = Path(__file__).parents[1] / "src"
CORE = SOURCES / "clarke_core"


def trespasses(file, text):
    """Yield the files of other folders that a module imports past their `__all__`."""
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("clarke_core._"):
            imported = CORE.joinpath(*node.module.split(".")).with_suffix(".py")
            folder = imported.parent
            # A `compiled.py` loads numba, so no `__init__.py` may import it.
            is_foreign = (
                imported.exists() and folder not in file.parents and imported.stem != "compiled"
            )
            if is_foreign and "__all__ = " in (folder / "__init__.py").read_text():
                yield node.module


def test_a_folder_of_the_core_is_entered_through_its_init():
    files = list(SOURCES.glob("*/clarke_*/**/*.py"))
    assert len(files) > 100
    assert {f: found for f in files if (found := list(trespasses(f, f.read_text())))} == {}


def test_an_import_past_an_init_is_found():
    text = "from clarke_core._robot.robot import Robot"
    assert list(trespasses(CORE / "clarke_core" / "_models" / "x.py", text))
    assert not list(trespasses(CORE / "clarke_core" / "_robot" / "x.py", text))
