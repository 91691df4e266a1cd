"""Input-output tables with roles: files, checks and transformations. `__init__.pyi` lists the public names."""

import lazy_loader

from io_tables.shared.former_modules import forward

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

forward(
    __name__,
    {
        "balance": "checks.gaps",
        "diagnosis": "checks.diagnosis",
        "errors": "shared.errors",
        "files": "formats.files",
        "labels": "table.labels",
    },
)
