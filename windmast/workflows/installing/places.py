"""Where an installed site's files lie, and what the unit's sandbox can see."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from windmast.config import loading
from windmast.config.schema import Config

UNITS = Path("/etc/systemd/system")
MOSQUITTO = Path("/etc/mosquitto")
HIDDEN = ("/home", "/root", "/run/user", "/tmp", "/var/tmp")


def is_hidden(path: Path) -> bool:
    return any(path.resolve().is_relative_to(each) for each in HIDDEN)


@dataclass(frozen=True)
class Places:
    name: str
    """Of the unit's instance."""
    source: Path
    """The site file as it was named."""

    @classmethod
    def of(cls, source: Path, config: Config) -> Self:
        real = source.resolve()
        if real.parent == loading.SITE_FILES:
            return cls(real.stem, source)
        plain = re.sub(r"[^\w-]+", "-", config.site.name, flags=re.ASCII).strip("-")
        return cls(plain or "site", source)

    @property
    def is_in_place(self) -> bool:
        return self.source.resolve() == self.site_file

    @property
    def site_file(self) -> Path:
        return loading.SITE_FILES / f"{self.name}.yaml"

    @property
    def files(self) -> Path:
        """The folder for what the site file names."""
        return loading.SITE_FILES / self.name

    @property
    def state(self) -> Path:
        return loading.STATES / self.name

    @property
    def unit(self) -> str:
        return f"windmast@{self.name}.service"

    @property
    def drop_in(self) -> Path:
        return UNITS / f"{self.unit}.d" / "10-install.conf"

    def can_stay(self, path: Path) -> bool:
        """Whether a path was chosen apart from the site file's folder, and the service sees it."""
        folder = self.source.absolute().parent
        return not is_hidden(path) and (self.is_in_place or not path.is_relative_to(folder))
