"""The forecast from the address in the site file."""

from windmast.adapters.download import FailedFetch, download
from windmast.adapters.messages import Decoded, Decoder
from windmast.config.schema import Config
from windmast.records.feeds import FORECAST
from windmast.records.quantities import heights_of

ORIGIN = "feeds.forecast.url"
FAILED = "The forecast cannot be fetched:"


def fetch(config: Config) -> Decoded:
    """Return the forecast, or raise why there is none."""
    settings = config.feeds.forecast
    assert settings.url
    try:
        answer = download(settings.url)
    except FailedFetch as error:
        raise FailedFetch(f"{FAILED} {error}", error.retry_after) from None
    found = Decoder(FORECAST, settings, config.site).decode(ORIGIN, answer, None)
    if not any(heights_of(sample.values, "wind_speed") for sample in found.samples):
        reason = found.rejects[0].reason if found.rejects else "It holds no wind speed at a height."
        raise FailedFetch(f"{FAILED} the answer is of no use. {reason}")
    return found
