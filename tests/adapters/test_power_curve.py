import numpy as np
import pytest
import yaml

from windmast.adapters.files.power_curve import read_power_curve
from windmast.errors import WindmastError


def read(tmp_path, text):
    (path := tmp_path / "curve.csv").write_text(text)
    return read_power_curve(path)


@pytest.mark.parametrize(
    "text",
    [
        "Acme 2 MW\nCt;Power [MW];Wind speed [m/s]\n0,8;0;3\n0,8;0,5;7,5\n0,4;2;12\n0,1;2;25\n",
        "wind_speed,power\nm/s,W\n25,2000000\n12,2000000\n7.5,500000\n3,0\n",
        'v,Power (k W)\n3,0\n7.5,500\n12,"2,000"\n25,"2,000"\n',
        "3 0\n7.5 500\n12 2000\n25 2000\n",
    ],
)
def test_a_curve_reads_alike_however_it_is_written(tmp_path, text):
    curve, assumed = read(tmp_path, text)
    assert (curve.speeds.tolist(), curve.power.tolist()) == ([3, 7.5, 12, 25], [0, 500, 2000, 2000])
    assert bool(assumed) == ("W" not in text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("speed,power\n3,0\n7,0.5\n12,2\n25,2\n", "Add W, kW or MW"),
        ("speed (mph),power (kW)\n3,0\n7,500\n12,900\n25,900\n", "Give it in m/s"),
        ("speed,power\n3,0\n5,x\n7,500\n12,900\n25,900\n", "line 3"),
        ("speed,power\n3,0\n7,500\n12,900\n14,900\n25,rated\n", "line 6"),
        ("speed,kW\n3,0\n7,500\n12,900\n25,0.9 MW\n", "several units"),
        ("Air density [kg/m3]: 1.1\nspeed,kW\n3,0\n7,500\n12,900\n25,900\n", "density of 1.1"),
        ("speed,kW 1.2,kW 1.1\n" + "3,0,0\n" * 4, "several columns"),
    ],
)
def test_a_doubtful_curve_is_refused_with_the_cause(tmp_path, text, words):
    with pytest.raises(WindmastError, match=words):
        read(tmp_path, text)


def test_a_curve_that_ends_early_says_so_unless_its_cut_out_is_given(tmp_path):
    text = "speed,power (kW)\n3,0\n7,500\n12,900\n18,900 kW\n"
    assert "assumed to be the cut-out" in read(tmp_path, text)[1][0]
    for cut_out in (16, 25):
        curve, remarks = read_power_curve(tmp_path / "curve.csv", cut_out)
        assert (curve.cut_out, curve.power[-1], remarks) == (cut_out, 900, [])
    assert read(tmp_path, f"{text}\nCut-out: 22,5 m/s")[0].cut_out == 22.5
    for line in ("Cut-out (10 min average),25 m/s", "Cut-in / cut-out,3 / 25 m/s"):
        assert read(tmp_path, f"{line}\n\n{text}")[0].cut_out == 25
    assert "not understood" in read(tmp_path, f"{text}Cut-out,56 mph")[1][0]


def test_the_curves_that_went_wrong_read_right_or_name_the_cause(shared):
    folder = shared / "inputs/more/curves"
    for name, case in yaml.safe_load((folder / "cases.yaml").read_text()).items():
        if name == "word-in-cell.csv":
            with pytest.raises(WindmastError, match=case["or_refused"][0]):
                read_power_curve(folder / name)
            continue
        curve, remarks = read_power_curve(folder / name)
        power = np.interp(list(case["right"]), curve.speeds, curve.power)
        assert power.tolist() == pytest.approx(list(case["right"].values())), name
        assert curve.cut_out == case.get("cut_out", 18), name
        assert any("cut-out" in each for each in remarks) == ("says" in case), name
