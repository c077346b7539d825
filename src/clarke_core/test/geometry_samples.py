"""Files of clouds and meshes, written by hand from their formats' descriptions.

Those in vtp/ were written by VTK 9.7's vtkXMLPolyDataWriter. Each holds `PRISM`, marked as RAS,
with its ends as polygons and its sides as one strip.
"""

import struct
from pathlib import Path

import numpy as np
import pytest

from clarke_core._formats.files import read_scene
from clarke_core._planning.scene import obstacles_of

VTP = Path(__file__).parent / "vtp"
# An L of area 3 and perimeter 8, drawn out by 3. A fan from its first corner would cross the notch.
PRISM = [(x, y, z) for z in (0, 3) for x, y in [(2, 0), (2, 1), (1, 1), (1, 2), (0, 2), (0, 0)]]
POLYGONS = [[0, 5, 4, 3, 2, 1], [6, 7, 8, 9, 10, 11]]
POLYGONS += [[i, (i + 1) % 6, (i + 1) % 6 + 6, i + 6] for i in range(6)]
VOLUME_AND_AREA = (9, 30)


def read(path, shape="mesh", **keys):
    """Return the geometry, and the warnings."""
    scene, warnings = read_scene({"obstacles": [{"shape": shape, "file": str(path), **keys}]})
    return obstacles_of(scene)[0].geometry, warnings


def volume_and_area(mesh):
    a, b, c = mesh.triangles.transpose(1, 0, 2)
    areas = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2
    return np.linalg.det(mesh.triangles).sum() / 6, areas.sum()


def lines(rows, start=""):
    return "".join(start + " ".join(map(str, row)) + "\n" for row in rows)


def collada(asset="", nodes='<node><instance_geometry url="#g">{}</instance_geometry></node>'):
    """Return the prism, with a material that is not there."""
    material = """<bind_material><technique_common>
        <instance_material symbol="m" target="#lost"/></technique_common></bind_material>"""
    return f"""<?xml version="1.0" encoding="ISO-8859-1"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<asset><title>Gefäß</title>{asset}</asset>
<library_geometries><geometry id="g"><mesh>
<source id="p"><float_array id="a" count="36">{lines(np.array(PRISM, float))}</float_array>
<technique_common><accessor source="#a" count="12" stride="3"><param name="X" type="float"/>
<param name="Y" type="float"/><param name="Z" type="float"/></accessor></technique_common></source>
<vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
<polylist count="8" material="m"><input semantic="VERTEX" source="#v" offset="0"/>
<vcount>6 6 4 4 4 4 4 4</vcount><p>{lines(POLYGONS)}</p></polylist>
</mesh></geometry></library_geometries>
<library_visual_scenes><visual_scene id="s">{nodes.format(material)}</visual_scene>
</library_visual_scenes><scene><instance_visual_scene url="#s"/></scene></COLLADA>
""".encode("latin-1")


def pcd(image, encoding):
    """Return an organised cloud, with a field of three numbers before z, x and y."""
    height, width, _ = image.shape
    fields = [("rgb", "u1", 3), ("z", "<f8"), ("x", "<f4"), ("y", "<f4")]
    table = np.zeros(height * width, fields)
    table["x"], table["y"], table["z"] = image.reshape(-1, 3).T
    header = (
        "# .PCD v0.7, Gefäß\nVERSION 0.7\nFIELDS rgb z x y\nSIZE 1 8 4 4\nTYPE U F F F\n"
        f"COUNT 3 1 1 1\nWIDTH {width}\nHEIGHT {height}\nVIEWPOINT 0 0 0 1 0 0 0\n"
        f"POINTS {len(table)}\nDATA {encoding}\n"
    ).encode("latin-1")
    if encoding == "ascii":
        return header + "".join(f"0 0 0 {z:f} {x:f} {y:f}\n" for _, z, x, y in table).encode()
    if encoding == "binary":
        return header + table.tobytes()
    data = b"".join(table[name].tobytes() for name in table.dtype.names)
    packed = pytest.importorskip("lzf").compress(data, 2 * len(data))
    return header + struct.pack("<II", len(packed), len(data)) + packed
