"""Plans: from targets on results to the assumptions that meet them."""

from modis.analyses.planning.answers import Frontier, Plan, PlanConflict
from modis.analyses.planning.decisions import frontier, plan, regime

__all__ = ["Frontier", "Plan", "PlanConflict", "frontier", "plan", "regime"]
