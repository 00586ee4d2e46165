import time

from windmast.cli import options
from windmast.cli.importing import Files, describe
from windmast.cli.replay import publish


def send(feed: options.Feed, files: Files, config: options.SiteFile = options.SITE_FILE) -> None:
    """Publish files to the broker, from any computer that has the site file.

    Example: windmast send forecast wrfout_d02_*
    """
    from windmast.workflows.intake.importing import read_file

    site = options.site(config)
    for path in files:
        reading = read_file(site, feed.value, path, time.time())
        describe(path, reading)
        publish(site, {feed.value: reading.frame}, corrects=True)
