"""The values that an exam can hold, whether it is read or typed."""

# The lowest and the highest of each finding. Outside these a value is a code, or in another unit.
FINDING_LIMITS = {
    "ppd": (0, 30),
    "recession": (-20, 30),
    "cal": (-10, 30),
    "furcation": (0, 3),
    "mobility": (0, 3),
    **dict.fromkeys(("bop", "plaque", "suppuration"), (0, 1)),
}
# Likewise: an HbA1c of 1 is a yes, and one of 53 is in mmol/mol.
PATIENT_LIMITS = {
    "age": (1, 120),
    "cigarettes": (0, 200),
    "hba1c": (2, 25),
    "teeth_lost": (0, 32),
    "bone_loss": (0, 100),
}
ADULT_AGE = 18
