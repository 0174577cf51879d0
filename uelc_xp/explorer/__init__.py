"""The explorer: one web page that holds a result, and works offline."""

from .page import explore, page_of

__all__ = ["explore", "page_of"]
