"""A site's stored state, with a module per table."""

from windmast.adapters.store.folder import Store

__all__ = ["Store"]
