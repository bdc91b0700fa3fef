"""Checks how a result shows itself in a notebook."""

from dataclasses import fields, is_dataclass
from xml.etree import ElementTree

from vcg_core.model.tabular import Tabular


def check_shown(result):
    """Try each view of a result and of the results in it, and return the texts."""
    texts = [repr(result), result._repr_html_()]
    assert len(texts[0]) <= 200, texts[0]
    assert len(texts[1]) < 20_000
    ElementTree.fromstring(texts[1])
    assert len(result.to_frame().columns)
    for name in result._tables:
        result.to_frame(name)
    for field in fields(result) if is_dataclass(result) else ():
        part = getattr(result, field.name)
        part = part[0] if isinstance(part, tuple) and part else part
        if isinstance(part, Tabular):
            texts += check_shown(part)
    return texts
