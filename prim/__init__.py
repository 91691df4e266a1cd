"""PRIM I and PRIM II, the Norwegian price and income models, as a view of the engine. See `__init__.pyi`."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
