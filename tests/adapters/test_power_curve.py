import pytest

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
        ("speed,kW 1.2,kW 1.1\n" + "3,0,0\n" * 4, "several columns"),
    ],
)
def test_a_doubtful_curve_is_refused_with_the_cause(tmp_path, text, words):
    with pytest.raises(WindmastError, match=words):
        read(tmp_path, text)
