from tests.support.sites import SIMULATED, SiteFolder, part, spawn


def test_fleet_status_has_a_line_for_each_site_also_for_one_that_cannot_be_read(
    tmp_path, simulated
):
    crane = {"name": "crane", "height": 120, "above": "25 knots"}
    hill = SiteFolder(
        tmp_path / "a", SIMULATED | {"name": "hill"}, alerts=[crane], display_unit="kn"
    )
    quay = SiteFolder(tmp_path / "b", SIMULATED | {"name": "quay"})
    quay.fill({"station": part(simulated, 0, 1)["station"]})
    done = spawn("fleet", "status", hill.file, tmp_path / "none.yaml", quay.file)
    lines = done.stdout.splitlines()[1:]
    assert [line.split()[1] for line in lines] == ["offline", "unreadable", "offline"]
    assert "crane unknown (limit 25.0 knots at 120 m)" in lines[0]
    assert done.returncode == 1
    assert "fleet status" in spawn("status", "-c", hill.file, "-c", quay.file).stderr
