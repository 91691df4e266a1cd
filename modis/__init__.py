"""MODIS II on any input-output table. `__init__.pyi` lists the public names."""

import lazy_loader

from io_tables.shared.former_modules import forward

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

forward(
    __name__,
    {
        "engine.alternatives": "engine.runs.alternatives",
        "engine.alternatives_sheet": "engine.runs.alternatives_sheet",
        "engine.changes": "engine.assumptions.changes",
        "engine.elasticities": "engine.structure.households.elasticities",
        "engine.model": "engine.runs.model",
        "engine.results": "engine.runs.results",
        "analyses.costs": "analyses.causes.costs",
        "analyses.distributions": "analyses.many.distributions",
        "analyses.effects": "analyses.causes.effects",
        "analyses.explain": "analyses.causes.explain",
        "analyses.grid": "analyses.many.grid",
        "analyses.leontief": "analyses.open_model.leontief",
        "analyses.limits": "analyses.slack.coefficient_limits",
        "analyses.multipliers": "analyses.open_model.multipliers",
        "analyses.pressure": "analyses.planning.pressure",
        "analyses.stability": "analyses.slack.coefficient_stability",
        "analyses.streaming": "analyses.many.streaming",
        "analyses.swap": "analyses.planning.swap",
        "reports.files": "reports.results",
        "reports.sheets": "reports.alternatives_sheet",
    },
)
