"""The one engine: table and model file → closure → prices → quantities and consumption → accounts → results."""

import lazy_loader

__getattr__ = lazy_loader.attach(__name__, ["elasticities"])[0]
