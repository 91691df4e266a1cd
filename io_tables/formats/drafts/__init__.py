"""A first draft of a layout, for files that nothing recognises."""

from io_tables.formats.drafts.writing import UNSURE, draft_layout

__all__ = ["UNSURE", "draft_layout"]
