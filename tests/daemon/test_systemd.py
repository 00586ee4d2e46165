import re
import shutil
import socket
import subprocess

import pytest

from tests.support.servers import ROOT, Unavailable

UNIT = ROOT / "systemd/windmast@.service"


def analyse(*arguments):
    if not shutil.which("systemd-analyze"):
        raise Unavailable("systemd-analyze is not installed.")
    return subprocess.run(
        ["systemd-analyze", *arguments, UNIT], capture_output=True, text=True, check=True
    )


def test_the_unit_is_valid_and_hardened():
    assert "windmast" not in analyse("verify", "--recursive-errors=no").stderr
    exposure = re.search(
        r"Overall exposure level.*: (\d+\.\d)", analyse("security", "--offline=true").stdout
    )
    assert float(exposure[1]) <= 2.5


def test_the_watchdog_is_fed_only_while_the_work_goes_on(live, tmp_path):
    prelude = f"""
import os, time, windmast.daemon.estimating.estimator as estimator
import windmast.daemon.service as service
service.STUCK, service.STOPPING, cycle = 4, 1, estimator.run_cycle
hangs = lambda: os.path.exists("{tmp_path}/hang")
estimator.run_cycle = lambda *given: time.sleep(600) if hangs() else cycle(*given)"""
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(tmp_path / "n"))
        systemd.settimeout(30)

        def words():
            while True:
                if not (word := systemd.recv(4096).decode()).startswith("STATUS="):
                    return word

        with live.running(prelude, NOTIFY_SOCKET=str(tmp_path / "n"), WATCHDOG_USEC="1000000"):
            assert [words() for _ in range(4)] == ["READY=1", *["WATCHDOG=1"] * 3]
            (tmp_path / "hang").touch()
            systemd.settimeout(3)
            with pytest.raises(TimeoutError):
                for _ in range(200):
                    words()
        assert words() == "STOPPING=1"
