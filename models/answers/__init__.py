"""Everything that is worked out from a finished fit. It needs NumPy and no sampler."""

from models.answers.summaries import Summaries, summarise

__all__ = ["Summaries", "summarise"]
