"""Compiled building blocks that the model families share."""

from .streams import generator

__all__ = ["generator"]
