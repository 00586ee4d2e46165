"""The manual's examples, so that tests can run them."""

import re

from tests.support.servers import ROOT


def blocks(page, language, under=""):
    """Return a page's code blocks in a language, from a heading on."""
    text = (ROOT / page).read_text()
    text = text[text.index(f"# {under}") :]
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
