"""Teeth, sites, surfaces and their neighbours."""

from .arch import arch_points, crown_size, tooth_centre
from .graph import PAIR_KINDS
from .sites import SITE_NAMES, SITES, SITES_PER_TOOTH, Site, site_label
from .surface_pairs import Relation
from .surfaces import HAS_SURFACE, SURFACE_NAMES, SURFACES, SURFACES_OF
from .teeth import (
    ALL_TEETH,
    PERIODONTAL_TEETH,
    PRIMARY_TEETH,
    TOOTH_TYPES,
    Numbering,
    eruption_age,
    is_primary,
    is_right,
    is_upper,
    place_of,
    position,
    primary_at,
    tooth_label,
    tooth_name,
    tooth_type,
)

__all__ = [
    "ALL_TEETH",
    "HAS_SURFACE",
    "PAIR_KINDS",
    "PERIODONTAL_TEETH",
    "PRIMARY_TEETH",
    "SITES",
    "SITES_PER_TOOTH",
    "SITE_NAMES",
    "SURFACES",
    "SURFACES_OF",
    "SURFACE_NAMES",
    "TOOTH_TYPES",
    "Numbering",
    "Relation",
    "Site",
    "arch_points",
    "crown_size",
    "eruption_age",
    "is_primary",
    "is_right",
    "is_upper",
    "place_of",
    "position",
    "primary_at",
    "site_label",
    "tooth_centre",
    "tooth_label",
    "tooth_name",
    "tooth_type",
]
