"""Read text, numbers and samples from parsed XML, whose names are all in lower case."""

import base64
import math
import re
from xml.etree.ElementTree import Element

import numpy as np

from vcg_core.io.assembly.faults import damaged
from vcg_core.model.arrays import Floats


def text(parent: Element | None, path: str = ".", attribute: str | None = None) -> str:
    """Return the text or an attribute of the element at `path`; "" if there is none."""
    found = None if parent is None else parent.find(path)
    if found is None:
        return ""
    return (found.get(attribute, "") if attribute else found.text or "").strip()


def number(written: str, what: str) -> float | None:
    """Parse a number with a decimal point or comma; None if empty. `what` names it in an error."""
    if not written:
        return None
    try:
        value = float(written.replace(",", "."))
    except ValueError:
        value = math.nan
    if not abs(value) < 1e15:
        raise damaged("XML", f"its {what} is not a number")
    return value


def sample_list(written: str) -> Floats:
    """Return the numbers in a list with commas or white space between them."""
    if re.search(r",\s*,\s*[-+\d]", written):
        raise damaged("XML", "a list of samples has an empty entry")
    try:
        return np.array(written.replace(",", " ").split(), dtype=np.float64)
    except ValueError as error:
        raise damaged("XML", "a sample is not a number") from error


def base64_bytes(written: str) -> bytes:
    """Decode strictly: skipping a stray character would shift every later sample."""
    try:
        return base64.b64decode("".join(written.split()), validate=True)
    except ValueError as error:
        raise damaged("XML", "its samples are not valid base64") from error
