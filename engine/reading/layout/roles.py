"""The role of a column, and the text that stands for it in a mapping."""

import re
from typing import NamedTuple, Self

from ...errors import InputError

KEYS = {
    "patient": "Patient id",
    "tooth": "Tooth",
    "quadrant": "Quadrant",
    "dentition": "Primary or permanent",
    "site": "Site or surface",
    "measure": "Name of the row's measure",
    "visit": "Visit or date",
    "reading": "Examiner or repeated reading",
    "place": "Arm, or another fact by tooth",
    "covariate": "About the patient",
    "ignore": "Not used",
}
SITE_FIELDS = {
    "cal": "Attachment loss (CAL)",
    "ppd": "Pocket depth (PPD)",
    "bop": "Bleeding",
    "recession": "Recession",
    "margin": "Gingival margin",
}
SURFACE_FIELDS = {
    "caries": "Caries status or code",
    "decayed": "Decayed (yes/no)",
    "filled": "Filled (yes/no)",
}
TOOTH_FIELDS = {
    "tooth_status": "Tooth status",
    "missing": "Missing (yes/no)",
    "present": "Present (yes/no)",
    "implant": "Implant (yes/no)",
}
EXAM_FIELDS = SITE_FIELDS | SURFACE_FIELDS | TOOTH_FIELDS | {"value": "Value of the row's measure"}
# The rest of a chart. These have no say in which rows, visits and teeth make an exam.
CHART_FIELDS = {
    "plaque": "Plaque",
    "suppuration": "Suppuration",
    "mobility": "Mobility",
    "furcation": "Furcation",
}
# In place of a site: a column for a whole tooth, and one whose cells list the sites with the finding.
EVERY_SITE, LISTED_SITES = "all", "listed"
FIELDS = EXAM_FIELDS | CHART_FIELDS
EXAM_ROLES = (*EXAM_FIELDS, "nhanes")
ROLES = KEYS | FIELDS | {"nhanes": "NHANES exam variable"}


class Role(NamedTuple):
    name: str  # a key of `ROLES`
    tooth: str = ""  # as the file numbers it; empty where each row names its own
    site: str = ""

    def __str__(self) -> str:
        places = [f"{key}={text}" for key, text in (("tooth", self.tooth), ("site", self.site)) if text]
        return " ".join([self.name, *places])

    @classmethod
    def parse(cls, text: str, column: str) -> Self:
        found = re.fullmatch(r"(\w+)(?: tooth=(.+?))?(?: site=(.+))?", text.strip())
        if found is None or found[1] not in ROLES:
            raise InputError(
                f"The mapping gives the column '{column}' the role '{text}'. "
                f"The roles are {', '.join(ROLES)}; "
                "a finding may name its place, as in 'ppd tooth=18 site=DB'."
            )
        return cls(found[1], found[2] or "", found[3] or "")
