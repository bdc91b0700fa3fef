"""The tables from which both the keys and their values are made. This imports no numpy."""

# Each lead's prefix in a key.
LEAD_KEYS = {
    "I": "L1",
    "II": "L2",
    "III": "L3",
    "aVR": "avR",
    "aVL": "avL",
    "aVF": "avF",
    **{lead: lead for lead in ("V1", "V2", "V3", "V4", "V5", "V6", "X", "Y", "Z", "VM")},
}

INITIAL_MS = (10, 20, 30, 40)

# The axes that lie at 0° and at +90° in each plane.
PLANES = {"frontal": (0, 1), "horizontal": (0, 2), "sagittal": (2, 1)}

VECTOR_TITLES = {
    "p_peak": "Peak P vector",
    "p_area": "P area vector",
    "q_peak": "Peak QRS vector",
    "q_area": "QRS area vector",
    "t_peak": "Peak T vector",
    "t_area": "T area vector",
    "svg_peak": "Peak ventricular gradient",
    "svg_area": "Ventricular gradient",
    **{f"qrs_{time_ms}ms": f"QRS vector at {time_ms} ms" for time_ms in INITIAL_MS},
    "qrs_terminal40": "Terminal 40 ms QRS vector",
    "st": "ST vector at J",
    "st60": "ST vector at J + 60 ms",
    **{f"qrs_max_{plane}": f"Largest {plane} QRS vector" for plane in PLANES},
}

# The two vectors of each angle. A key that ends in "frontal" leaves out Z.
BETWEEN = {
    "qrst_angle_area": ("q_area", "t_area"),
    "qrst_angle_peak": ("q_peak", "t_peak"),
    "qrst_angle_area_frontal": ("q_area", "t_area"),
    "qrst_angle_peak_frontal": ("q_peak", "t_peak"),
    "svg_qrs_angle_area": ("svg_area", "q_area"),
    "svg_qrs_angle_peak": ("svg_peak", "q_peak"),
    "svg_t_angle_area": ("svg_area", "t_area"),
    "svg_t_angle_peak": ("svg_peak", "t_peak"),
    "svg_svg_angle": ("svg_area", "svg_peak"),
    "svg_area_qrs_peak_angle": ("svg_area", "q_peak"),
}
