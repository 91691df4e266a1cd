"""The model file's keys for the booklet. The engine carries them with the model, and computes nothing from them."""

from msgspec import Struct


class ReportSpec(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    title: str | None = None
