"""Households: who they are, what they buy, and how their demand answers to income and prices."""

import lazy_loader

__getattr__ = lazy_loader.attach(__name__, ["elasticities"])[0]
