"""Mouthmap's library."""
