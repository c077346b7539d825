"""The README's commands and snippets, and what the docs say of the code."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
import yaml
from harness import free_port, until

from clarke_core import __all__ as public
from clarke_core import clearance, load_robot, load_scene
from clarke_core._files import json_schema, scene_schema
from clarke_nodes._ros import topics

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    return re.findall(r"```(\w+)\n(.*?)```", page.read_text(), re.DOTALL)


def test_the_readme_runs_from_top_to_bottom(lab):
    """`ros2 launch` is left to test_launch.py, `pip` to .ci/installs, and `./run test` is this."""
    (lab.folder / "run").symlink_to(ROOT / "run")
    ran = 0
    for language, text in blocks(ROOT / "README.md"):
        commands = [
            shlex.split(line, comments=True) for line in text.splitlines() if language == "bash"
        ]
        for command in [["./run", "python", "-c", text]] if language == "python" else commands:
            if command[0] != "./run" or command[1] == "test":
                continue
            ran += 1
            if command[1] == "up":
                command += ["--port", str(free_port())]
                up = lab.spawn(*command, ros=False)
                until(lambda up=up: "live view: http://127.0.0.1" in up.output())
            else:
                assert lab.spawn(*command, ros=False).wait(300) == 0, command
    assert ran >= 6


def test_the_obstacles_page_plans_its_detour(monkeypatch):
    monkeypatch.chdir(ROOT)
    (code,), names = (t for kind, t in blocks(ROOT / "docs/obstacles.md") if kind == "python"), {}
    exec(code, names)
    robot, scene, move = (names[name] for name in ("robot", "scene", "move"))
    assert clearance(robot, np.linspace(names["above"], move.goal), scene).min() < 0
    way = move.position(np.linspace(0, move.duration, 500))
    assert clearance(robot, way, scene).min() >= scene.margin


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_robot_files_load(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
    for language, text in blocks(page):
        if language == "yaml" and "segments:" in text:
            assert load_robot(yaml.safe_load(text)).dof
        if language == "yaml" and "obstacles:" in text and "file:" not in text:
            assert load_scene(yaml.safe_load(text)).names


def test_the_published_schema_is_current():
    assert json.loads((ROOT / "docs/robot.schema.json").read_text()) == json_schema()
    assert json.loads((ROOT / "docs/scene.schema.json").read_text()) == scene_schema()


def test_every_key_function_and_topic_is_documented():
    def keys(schema):
        for option in schema.get("items", schema).get("oneOf", ()):
            yield from keys(option)
        for key, inner in schema.get("items", schema).get("properties", {}).items():
            yield from (key, *keys(inner))

    names = [t.name for t in vars(topics).values() if isinstance(t, topics.Topic)]
    names = [name for name in names if not name.startswith("_")]
    files = (("robot_file", keys(json_schema())), ("scenes", keys(scene_schema())))
    for page, words in (*files, ("python", public), ("ros", names)):
        text = (ROOT / f"docs/{page}.md").read_text()
        assert [word for word in words if not re.search(rf"[`/.]{word}\b", text)] == []
