from harness import QUICK


def test_a_graph_warns_of_its_scene_once_though_several_processes_read_it(lab):
    (lab.folder / "scan.csv").write_text("a,b,c,d\n1,1,1,1\n")
    scene = lab.write_scene({"obstacles": [{"shape": "points", "file": "scan.csv"}]})
    up = lab.up(lab.write_robot(QUICK), "--scene", scene)
    (line,) = [line for line in up.output().splitlines() if "scan.csv" in line]
    assert line.startswith("scene: warning: ") and "'columns: [1, 2, 3]'" in line
