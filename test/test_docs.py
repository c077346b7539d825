"""The README's commands and snippets, and what the docs say of the code."""

import json
import re

import numpy as np
import pytest
import yaml
from pages import PAGES, ROOT, Reader, blocks

import clarke_core
from clarke_bringup._graph import find_robot, find_scene
from clarke_core import __all__ as public
from clarke_core import clearance, load_robot, load_scene
from clarke_core._formats.files import json_schema, scene_schema
from clarke_nodes._ros import topics


def test_the_readme_runs_from_top_to_bottom(lab):
    """The installation is left to .ci/installs, and `./run test` is this."""
    reader = Reader(lab, ROOT / "README.md")
    ours = [command for command in reader.commands if command.words[0] == "clarke"]
    assert [command.words[1] for command in ours] == ["demo", "up"]
    for command in ours:
        reader.type(command)
    assert (lab.folder / "out/demo/shape.png").exists()


def test_the_obstacles_page_plans_its_detour():
    robot, scene = load_robot(find_robot("four_segment")), load_scene(find_scene("shelf"))
    (code,) = (text for kind, text in blocks(ROOT / "docs/obstacles.md") if kind == "python")
    names = {name: getattr(clarke_core, name) for name in public} | {"robot": robot, "scene": scene}
    exec(code, names)
    move = names["move"]
    assert clearance(robot, np.linspace(names["start"], move.goal), scene).min() < 0
    way = move.position(np.linspace(0, move.duration, 500))
    assert clearance(robot, way, scene).min() >= scene.margin


def test_no_page_points_outside_the_repository():
    for page in PAGES:
        text = page.read_text()
        assert "../shared" not in text, page
        for target in re.findall(r"\]\((?!https:)([^)#]+)", text):
            assert (page.parent / target).resolve().is_relative_to(ROOT.resolve()), target


def test_each_page_has_one_title():
    for page in PAGES:
        prose = "".join(page.read_text().split("```")[::2])
        assert len(re.findall(r"^# ", prose, re.MULTILINE)) == 1, page


def test_the_readme_lists_every_page_and_every_picture_is_shown():
    readme, texts = PAGES[0].read_text(), "".join(page.read_text() for page in PAGES)
    assert [page for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in readme] == []
    assert [p for p in ROOT.glob("docs/images/*") if f"images/{p.name})" not in texts] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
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


def test_the_troubleshooting_page_quotes_real_messages():
    """Each quote in a table's first column is in one line of the source, where `…` is anything."""
    source = "".join(file.read_text() for file in ROOT.glob("src/*/clarke_*/**/*.py"))
    source = re.sub(r'"\n +f?"', "", source)  # A string may go on in the next line.
    page = (ROOT / "docs/troubleshooting.md").read_text()
    cells = re.findall(r"^\| (`.*?) \|", page, re.MULTILINE)
    quotes = re.findall(r"`(.*?)`", " ".join(cells))
    patterns = {quote: ".*".join(map(re.escape, quote.split("…"))) for quote in quotes}
    assert quotes
    assert [quote for quote in quotes if not re.search(patterns[quote], source)] == []
