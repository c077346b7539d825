from harness import QUICK, executable, until


def test_a_graph_warns_of_its_scene_once_though_several_processes_read_it(lab):
    (lab.folder / "scan.csv").write_text("a,b,c,d\n1,1,1,1\n")
    scene = lab.write_scene({"obstacles": [{"shape": "points", "file": "scan.csv"}]})
    options = "--robot", lab.write_robot(QUICK), "--scene", scene
    up = lab.spawn(executable("clarke_bringup", "up"), *options)
    until(lambda: "Ctrl-C ends them" in up.output(), timeout=400)
    (line,) = [line for line in up.output().splitlines() if "scan.csv" in line]
    assert line.startswith("scene: warning: ") and "'columns: [1, 2, 3]'" in line
