"""The one engine: table and model file → structure → assumptions → equations → runs → storage.

`__init__.pyi` is its face: the names by which analyses, reports, commands and PRIM reach it.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
