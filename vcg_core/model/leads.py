"""Standard lead names. X points left, Y to the feet and Z to the back."""

LIMB_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF")
CHEST_LEADS = ("V1", "V2", "V3", "V4", "V5", "V6")
TWELVE_LEADS = LIMB_LEADS + CHEST_LEADS
INDEPENDENT_LEADS = ("I", "II", *CHEST_LEADS)
XYZ_LEADS = ("X", "Y", "Z")
ELECTRODES = ("RA", "LA", "LL", *CHEST_LEADS)  # those whose exchange can be undone

# Each of the other limb leads as weights on I and II (Einthoven and Goldberger).
DERIVED_LIMB_WEIGHTS = {
    "III": (-1.0, 1.0),
    "aVR": (-0.5, -0.5),
    "aVL": (1.0, -0.5),
    "aVF": (-0.5, 1.0),
}
