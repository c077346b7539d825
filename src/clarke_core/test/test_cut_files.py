import io
from collections import Counter

import numpy as np
import pytest
from geometry_samples import VTP, collada, lines, pcd, read

from clarke_core import ClarkeError

CLOUD = np.random.default_rng(0).uniform(-1, 1, (12, 3))


def two_boxes():
    trimesh = pytest.importorskip("trimesh")
    parts = [trimesh.creation.box(), trimesh.creation.box().apply_translation([3, 0, 0])]
    return trimesh.util.concatenate(parts)


def exported(kind, **options):
    data = two_boxes().export(file_type=kind, **options)
    return data.encode() if isinstance(data, str) else data


def saved(save, **options):
    save(file := io.BytesIO(), CLOUD, **options)
    return file.getvalue()


def gltf():
    return two_boxes().scene().export(file_type="gltf", embed_buffers=True)["model.gltf"]


def text_cloud():
    header = "ply\nformat ascii 1.0\nelement vertex 12\n" + lines("xyz", "property float ")
    return f"{header}end_header\n".encode() + saved(np.savetxt, fmt="%.6f")


def dae():
    pytest.importorskip("collada")
    return collada()


COUNTED = {
    "text.ply": lambda: exported("ply", encoding="ascii"),
    "binary.ply": lambda: exported("ply"),
    "text.stl": lambda: exported("stl_ascii"),
    "binary.stl": lambda: b"solid" + exported("stl")[5:],
    "a.off": lambda: exported("off"),
    "meshlab.obj": lambda: b"# Faces: 24\n" + exported("obj"),
    "a.glb": lambda: exported("glb"),
    "a.gltf": gltf,
    "a.dae": dae,
    "ascii.vtp": (VTP / "ascii.vtp").read_bytes,
    "raw.vtp": (VTP / "raw.vtp").read_bytes,
    "zlib.vtp": (VTP / "appended_zlib.vtp").read_bytes,
    "cloud.ply": lambda: pytest.importorskip("trimesh") and text_cloud(),
    "cloud.npy": lambda: saved(np.save),
    "cloud.pts": lambda: b"12\n" + saved(np.savetxt, fmt="%.8f"),
    "cloud_text.pcd": lambda: pcd(CLOUD[None], "ascii"),
    "cloud_binary.pcd": lambda: pcd(CLOUD[None], "binary"),
    "cloud_packed.pcd": lambda: pcd(CLOUD[None], "binary_compressed"),
}


def outcomes(path, data):
    """Yield each length, and what becomes of the file when it is cut to that."""

    def content():
        geometry, warnings = read(path, "points" if "cloud" in path.name else "mesh", up="z")
        return geometry.key, warnings

    path.write_bytes(data)
    whole, warnings = content()
    assert not warnings
    for length in {*range(0, len(data), 7), *range(len(data) - 40, len(data))}:
        path.write_bytes(data[:length])
        try:
            key, warnings = content()
        except ClarkeError:
            yield length, "refused"
        else:
            yield length, "whole" if key == whole else "warned" if warnings else "silent"


@pytest.mark.parametrize("name", COUNTED)
def test_a_format_that_counts_or_closes_never_loads_in_part(tmp_path, name):
    data = COUNTED[name]()
    assert {outcome for _, outcome in outcomes(tmp_path / name, data)} <= {"refused", "whole"}
    (tmp_path / name).write_bytes(data[: len(data) * 4 // 5])
    with pytest.raises(ClarkeError, match=f"{name}: it is cut short"):
        read(tmp_path / name, "points")


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.obj", lambda: exported("obj")),
        ("cloud.xyz", lambda: saved(np.savetxt)),
        ("cloud.csv", lambda: saved(np.savetxt, fmt="%.5f", delimiter=",", header="x,y,z")),
    ],
)
def test_other_texts_pass_in_silence_only_if_cut_between_lines(tmp_path, name, write):
    data = write()
    found = dict(outcomes(tmp_path / name, data))
    assert all(b"\n" in data[n - 1 : n + 1] for n, outcome in found.items() if outcome == "silent")
    assert Counter(found.values())["refused"] > 0.75 * len(found)


def test_a_whole_text_needs_no_last_line_end(tmp_path):
    for name in ("text.ply", "text.stl", "a.off", "meshlab.obj"):
        (tmp_path / name).write_bytes(COUNTED[name]().rstrip())
        mesh, warnings = read(tmp_path / name)
        assert (len(mesh.faces), warnings) == (24, [])
    (tmp_path / "a.csv").write_text("0.1,0.2,0.3\n0.1,0.2,0.35\n1,2,0.25")
    assert read(tmp_path / "a.csv", "points")[1] == []
    (tmp_path / "a.csv").write_text("0.1,0.2,0.3\n0.1,0.2,0.35\n1,2,3")
    cloud, (warning,) = read(tmp_path / "a.csv", "points")
    assert cloud.vertices[-1].tolist() == [1, 2, 3]
    assert "may be cut short" in warning


def test_a_second_solid_or_a_buffer_that_is_cut_is_noticed(tmp_path):
    (tmp_path / "a.stl").write_bytes(exported("stl_ascii") + b"\n" + exported("stl_ascii")[:900])
    for name, data in two_boxes().scene().export(file_type="gltf").items():
        (tmp_path / name).write_bytes(data if name.endswith("gltf") else data[:-4])
    for name in ("a.stl", "model.gltf"):
        with pytest.raises(ClarkeError, match="cut short"):
            read(tmp_path / name)
