"""Checks how a result shows itself in a notebook."""

from dataclasses import fields, is_dataclass
from xml.etree import ElementTree

from vcg_core.model.tabular import Tabular


def page_of(html):
    return ElementTree.fromstring(f"<body>{html}</body>")


def check_shown(result):
    """Try each view of a result and of the results in it, and return the texts."""
    texts = [repr(result), result._repr_html_()]
    assert len(texts[0]) <= 200, texts[0]
    page = page_of(texts[1])
    loops = "".join(frame.attrib.pop("srcdoc") for frame in page.iter("iframe"))
    assert len(loops) < 200_000
    assert len(ElementTree.tostring(page)) < 20_000
    assert len(result.to_frame().columns)
    for name in result._tables:
        result.to_frame(name)
    for field in fields(result) if is_dataclass(result) else ():
        part = getattr(result, field.name)
        part = part[0] if isinstance(part, tuple) and part else part
        if isinstance(part, Tabular):
            texts += check_shown(part)
    return texts
