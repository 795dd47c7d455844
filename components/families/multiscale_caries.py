"""The caries model has the figure of the periodontal one."""

from .multiscale import show_population

__all__ = ["show_population"]
