"""Mapping new patients with a saved fit."""
