"""Text from bytes, however an editor or a logger saved it."""

import codecs

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def marked_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark, or the zeros of UTF-16 without one, reveal."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:400]
    if 0 not in head:
        return None
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes) > head.count(0) / 2:
            return name
    return None


def encoding_of(data: bytes, legacy: str | None = None) -> str:
    """Return the encoding. What is not marked and not UTF-8 is `legacy`, or Western European."""
    marked = marked_encoding(data)
    if marked:
        return marked
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)  # a cut last character is no error
    except UnicodeDecodeError:
        return legacy or "cp1252"
    return "utf-8"


def decode(data: bytes, legacy: str | None = None) -> str:
    """Return the text of bytes in the encoding that `encoding_of` finds, without its mark."""
    return data.decode(encoding_of(data, legacy), "replace").lstrip("\ufeff")


def folded(text: str) -> str:
    """Return a text for comparing, whatever its letter case and its blanks."""
    return " ".join(text.casefold().split())


def encodable(text: str) -> str:
    """Return text that UTF-8 can hold. A file's name, or a JSON escape, may give other."""
    return text.encode(errors="backslashreplace").decode()
