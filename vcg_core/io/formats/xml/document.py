"""Parse an XML file safely, then pass it to the reader that its root element selects."""

import re
from importlib import import_module
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import XMLParser

from vcg_core.io.assembly import faults, limits
from vcg_core.io.assembly.decoding import decode
from vcg_core.io.assembly.source import Source
from vcg_core.io.formats.xml import READER_BY_ROOT
from vcg_core.model.errors import ReadError

_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)", re.IGNORECASE)
_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*>", re.IGNORECASE)


def read(path: Path) -> Source:
    """Read a GE, Philips or HL7 file."""
    data = limits.load_bytes(path, limits.MAX_XML_BYTES)
    declared = _DECLARED_ENCODING.match(data[:1024])
    content = decode(data, declared[1].decode() if declared else None).rstrip("\0\x1a \r\n")
    if declaration := _DECLARATION.match(content):  # it may be wrong, or follow blank lines
        content = "\n" * declaration[0].count("\n") + content[declaration.end() :]
    parser = XMLParser(target=_NormalisingBuilder())
    try:
        parser.feed(content)
        root: Element = parser.close()
    except DefusedXmlException as error:
        raise ReadError(
            "The XML file defines entities, which are not expanded; save it without them."
        ) from error
    except (ParseError, UnicodeError) as error:
        line = getattr(error, "position", (1,))[0]
        raise faults.damaged("XML", f"it is not well-formed at line {line}") from error
    source: Source = import_module(f"vcg_core.io.formats.xml.{READER_BY_ROOT[root.tag]}").read(root)
    return source


class _NormalisingBuilder(TreeBuilder):
    """Builds a tree with lower-case names and no namespaces, and enforces the size limits."""

    def __init__(self) -> None:
        super().__init__()
        self._depth = self._count = 0

    def start(self, tag: str, attrs: dict[str, str], /) -> Any:
        tag = _local_name(tag)
        if not self._count and tag not in READER_BY_ROOT:
            raise ReadError(
                "This XML file is not a GE MUSE, GE CardioSoft, Philips, Schiller, Mortara or HL7 "
                "aECG recording; export the ECG as one of those, or as DICOM or SCP-ECG."
            )
        self._depth += 1
        self._count += 1 + len(attrs)
        limits.check_nesting(self._depth)
        limits.check_items(self._count, "XML elements and attributes")
        return super().start(tag, {_local_name(name): value for name, value in attrs.items()})

    def end(self, tag: str, /) -> Element:
        self._depth -= 1
        return super().end(_local_name(tag))


def _local_name(name: str) -> str:
    return name.rpartition("}")[2].lower()
