"""Slack in input-output models: how much of an input could be saved by moving coefficients within their limits."""

from modis.analyses.slack.study import Slack, slack

__all__ = ["Slack", "slack"]
