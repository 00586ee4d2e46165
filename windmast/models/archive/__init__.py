"""The model file: `container` holds it, and `description` says what is in it."""

from windmast.models.archive.container import LARGEST, pack, unpack, unpack_outlook
from windmast.models.archive.description import decode, encode

__all__ = ["LARGEST", "decode", "encode", "pack", "unpack", "unpack_outlook"]
