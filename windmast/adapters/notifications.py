"""Sending a notification through Apprise. An address is a secret, and is never shown."""

import logging

from windmast.config.notifications import Recipient
from windmast.config.secrets import expand
from windmast.errors import WindmastError
from windmast.records.decisions import State

_TYPES = {State.RAISED: "failure", State.UNKNOWN: "warning", State.CLEAR: "success", None: "info"}


def send_notification(
    recipient: Recipient, key: str, state: State | None, title: str, body: str
) -> str:
    """Send plain text, and return the name of the service. `key` is the recipient's setting."""
    import apprise  # it takes 25 MB

    logging.getLogger("apprise").disabled = True  # it quotes topics and answers
    without_logo = apprise.AppriseAsset(
        app_id="windmast",
        app_desc="windmast",
        app_url="",
        image_url_mask="",
        image_url_logo="",
        image_path_mask="",
        async_mode=False,
    )
    address = expand(recipient.url.get_secret_value(), f"{key}.url")
    sender = apprise.Apprise(asset=without_logo)
    if not sender.add(address) or not len(sender):
        raise WindmastError(
            f"{key}.url is no address that Apprise knows, such as ntfys://host/topic."
        )
    services = ", ".join(str(each.service_name) for each in sender)
    if not sender.notify(body, title, _TYPES[state], apprise.NotifyFormat.TEXT):
        raise WindmastError(
            f"{services} does not take the notification of {key}. "
            "Check the link, and the address with its login."
        )
    return services
