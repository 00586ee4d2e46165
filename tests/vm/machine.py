"""A fresh Debian under qemu. It reaches nothing, and is reached on loopback only."""

import os
import shutil
import subprocess
import sys

from tests.support.servers import CACHE, LOOPBACK, ROOT, free_port, until

SUITE = "bookworm"
BASE = "systemd-sysv,udev,dbus,linux-image-cloud-amd64,openssh-server,sudo,ca-certificates"
NETWORK = "[Match]\nName=en*\n[Network]\nAddress=10.0.2.15/24\n"


def run(*words, **options):
    subprocess.run(list(map(str, words)), check=True, stdout=subprocess.DEVNULL, **options)


def debian(packages):
    """Return a minimal system, with some packages downloaded but not installed."""
    root = CACHE / f"debian-{SUITE}"
    if not (root / "ready").exists():
        shutil.rmtree(root, ignore_errors=True)
        root.mkdir(parents=True)
        run("debootstrap", "--variant=minbase", f"--include={BASE}", SUITE, root)
        run("chroot", root, "apt-get", "-qq", "update")
        run("chroot", root, "useradd", "--create-home", "--shell", "/bin/bash", "user")
        run("chroot", root, "systemctl", "enable", "systemd-networkd")
        (root / "etc/systemd/network/guest.network").write_text(NETWORK)
        (root / "etc/fstab").write_text("/dev/vda / ext4 defaults 0 1\n")
        (root / "etc/hostname").write_text("localhost\n")
        (root / "etc/hosts").write_text("127.0.0.1 localhost\n")
        (root / "etc/sudoers.d/user").write_text("user ALL=(ALL) NOPASSWD: ALL\n")
        (root / "etc/apt/apt.conf.d/yes").write_text('APT::Get::Assume-Yes "true";\n')
        (root / "etc/pip.conf").write_text("[global]\nno-index = true\nfind-links = /wheels\n")
        (root / "ready").touch()
    run("chroot", root, "apt-get", "-qq", "install", "--download-only", *packages)
    return root


class Machine:
    def __init__(self, folder, packages):
        self.folder, self.root = folder, debian(packages)
        self.ssh_port, self.mqtt_port, self.process = free_port(), free_port(), None
        wheels = self.root / "wheels"
        for old in wheels.glob("windmast-*"):
            old.unlink()
        pip = sys.executable, "-m", "pip", "--quiet"
        run(*pip, "wheel", "--no-deps", "--wheel-dir", wheels, ROOT)
        wheel = next(wheels.glob("windmast-*"))
        run(*pip, "download", "--only-binary=:all:", "--python-version=3.11", "-d", wheels, wheel)
        self.wheel = f"/wheels/{wheel.name}"
        run("ssh-keygen", "-t", "ed25519", "-N", "", "-f", folder / "key")
        (self.root / "home/user/.ssh").mkdir(exist_ok=True)
        shutil.copy(folder / "key.pub", self.root / "home/user/.ssh/authorized_keys")
        run("mkfs.ext4", "-q", "-d", self.root, folder / "disk", "6G")

    def boot(self):
        ports = {self.ssh_port: 22, self.mqtt_port: 1883}
        forwards = "".join(f",hostfwd=tcp:{LOOPBACK}:{a}-:{b}" for a, b in ports.items())
        options = {
            "-accel": os.environ.get("WINDMAST_ACCEL", "tcg"),
            "-cpu": "Nehalem",
            "-smp": 2,
            "-m": 3000,
            "-kernel": next(self.root.glob("boot/vmlinuz-*")),
            "-initrd": next(self.root.glob("boot/initrd.img-*")),
            "-append": "root=/dev/vda console=ttyS0 mitigations=off",
            "-drive": f"file={self.folder / 'disk'},format=raw,if=virtio",
            "-nic": f"user,model=virtio-net-pci,restrict=on{forwards}",
            "-serial": f"file:{self.folder / 'console.log'}",
            "-display": "none",
        }
        words = [str(word) for pair in options.items() for word in pair]
        self.process = subprocess.Popen(["qemu-system-x86_64", *words], stdin=subprocess.DEVNULL)
        until(lambda: self.process.poll() is not None or self.works("true"), 600, 3)
        assert self.process.poll() is None, "qemu has ended"

    def cut_the_power(self):
        """What the guest had not written to its disk is gone."""
        if self.process:
            self.process.kill()
            self.process.wait()

    def ssh(self, script, given=""):
        options = "BatchMode=yes", "StrictHostKeyChecking=no", "UserKnownHostsFile=/dev/null"
        words = ["ssh", "-F", "none", "-q", "-i", self.folder / "key", "-p", str(self.ssh_port)]
        words += [f"-o{each}" for each in (*options, "ConnectTimeout=30", "IdentitiesOnly=yes")]
        words += [f"user@{LOOPBACK}", f"set -e; mkdir -p hill; cd hill\n{script}"]
        return subprocess.run(words, input=given, capture_output=True, text=True, timeout=3600)

    def works(self, script):
        return self.ssh(script).returncode == 0

    def __call__(self, script, given=""):
        done = self.ssh(script, given)
        assert done.returncode == 0, f"{script}\n{done.stdout}{done.stderr}"
        return done.stdout
