"""Whom the service tells of its alerts."""

from pydantic import SecretStr

from windmast.records.site import Section


class Recipient(Section):
    url: SecretStr
    """An address in Apprise's form, such as ntfys://host/topic. Best given as ${A_VARIABLE}."""
    alerts: tuple[str, ...] | None = None
    """The names of the alerts that it gets; default: all."""
    health: bool = False
    """Whether it also gets the service's problems."""

    def wants(self, alert: str) -> bool:
        return self.alerts is None or alert in self.alerts
