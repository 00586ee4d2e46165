"""A site on a fresh Debian under qemu. `make vm` runs it; the tests and CI do not."""
