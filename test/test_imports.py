"""The rules of imports that import-linter would need a contract for each folder to state."""

import ast
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parents[1]
CORE = ROOT / "src/clarke_core"
FILES = list(ROOT.glob("src/*/clarke_*/**/*.py"))


@cache
def imports(text):
    """Return the module, name and alias of all that is imported from the core's private ones."""
    return [
        (node.module, alias.name, alias.asname)
        for node in ast.walk(ast.parse(text))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("clarke_core._")
        for alias in node.names
    ]


def trespasses(file, text):
    """Yield what a module imports past a folder's `__init__.py`, or from a file that imports it."""
    for module, name, _ in imports(text):
        imported = CORE.joinpath(*module.split(".")).with_suffix(".py")
        # A `compiled.py` loads numba, so no `__init__.py` may import it.
        if not imported.exists() or imported.stem == "compiled":
            continue
        is_offered = module.count(".") > 1 and imports(imported.with_stem("__init__").read_text())
        # `import x as x` passes a name on, on purpose.
        is_borrowed = any(name == own != alias for _, own, alias in imports(imported.read_text()))
        if (is_offered and imported.parent not in file.parents) or is_borrowed:
            yield module, name


def test_a_folder_of_the_core_is_entered_through_its_init():
    assert len(FILES) > 100
    assert {f: found for f in FILES if (found := list(trespasses(f, f.read_text())))} == {}


def test_an_import_past_an_init_or_at_second_hand_is_found():
    text, own = "from clarke_core._robot.robot import Robot", CORE / "clarke_core/_robot/x.py"
    assert list(trespasses(CORE / "clarke_core/_models/x.py", text))
    assert list(trespasses(CORE / "clarke_core/_models/x.py", f"{text} as Robot"))
    assert not list(trespasses(own, text))
    assert list(trespasses(own, "from clarke_core._robot.robot import Segment"))
