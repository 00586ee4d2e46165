"""The release's number. The package's metadata reads it from here."""

VERSION = "1.0.0"
