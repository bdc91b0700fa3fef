"""The manual's Markdown: its pages in reading order, their sections, and a search in them."""

import posixpath
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

INDEX = "README.md"
_PROJECT_PAGE = "../README.md"
_FENCE_OR_HEADING = re.compile(r"^```.*?^```|^(#{1,6}) +([^\n]+)", re.M | re.S)
_LINK = re.compile(r"!?\[([^\]]*)\]\(([^)\s]*)[^)]*\)")
_EXCERPT_CHARACTERS = (16, 36)  # before and after the start of a match


@dataclass(frozen=True)
class Section:
    """The text under one heading; `address` is like "formats.md#writing"."""

    address: str
    level: int
    title: str
    text: str


@dataclass(frozen=True)
class Entry:
    """A line of the table of contents."""

    address: str
    title: str
    children: tuple["Entry", ...] = ()


@dataclass(frozen=True)
class Hit:
    """A section that holds every word of a search."""

    address: str
    title: str
    excerpt: str


class Manual:
    """The pages under a folder, named by their path from it, and pages that the program wrote."""

    def __init__(self, folder: Path, written: Mapping[str, str]) -> None:
        self.folder = folder
        names = [path.relative_to(folder).as_posix() for path in sorted(folder.rglob("*.md"))]
        self.pages = {
            name: (folder / name).read_text(encoding="utf-8-sig", errors="replace")
            for name in (*names, _PROJECT_PAGE)
            if (folder / name).is_file()
        } | dict(written)
        self.index = next((name for name in (INDEX, _PROJECT_PAGE) if name in self.pages), INDEX)
        self.sections = {name: _sections(name, text) for name, text in self.pages.items()}

    def title(self, page: str) -> str:
        """Return a page's first heading."""
        return next((section.title for section in self.sections.get(page, ())), page)

    def contents(self) -> list[Entry]:
        """List every page once: those in the index's tables first, in that order."""
        top = {self.index: self.title(self.index)} if self.index in self.pages else {}
        top |= self._listed_by(self.index)
        placed = set(top)

        def entry(page: str, title: str) -> Entry:
            inner = {
                name: text
                for name, text in self._listed_by(page).items()
                if name not in placed and posixpath.basename(page) == INDEX
            }
            placed.update(inner)
            parts = [Entry(one.address, one.title) for one in self.sections[page] if one.level == 2]
            return Entry(page, title, (*parts, *(entry(*each) for each in inner.items())))

        entries = [entry(*each) for each in top.items()]
        for page in self.pages:
            if page not in placed:
                placed.add(page)
                entries.append(entry(page, self.title(page)))
        return entries

    def search(self, query: str) -> list[Hit]:
        """Find the sections that hold every word; a title or the whole phrase ranks first."""
        words = word_patterns(query)
        phrase = re.compile(r"\W+".join(word.pattern for word in words), re.I)
        ranked = []
        for page, sections in self.sections.items():
            for section in sections:
                if words and all(word.search(f"{section.title} {section.text}") for word in words):
                    title = " > ".join(dict.fromkeys((self.title(page), section.title)))
                    rank = (
                        not all(word.search(section.title) for word in words),
                        -len(phrase.findall(section.text)),
                        -min(len(word.findall(section.text)) for word in words),
                    )
                    excerpt = _excerpt(section.text, [phrase, *words])
                    ranked.append((rank, Hit(section.address, title, excerpt)))
        return [hit for _, hit in sorted(ranked, key=lambda pair: pair[0])]

    def _listed_by(self, page: str) -> dict[str, str]:
        """Return the pages that are the first link of a row in this page's tables."""
        listed: dict[str, str] = {}
        for line in self.pages.get(page, "").splitlines():
            if line.startswith("|") and (link := _LINK.search(line)):
                target, _, anchor = resolve(page, link[2]).partition("#")
                if target in self.pages and target != page:
                    listed.setdefault(target, self.title(target) if anchor else _plain(link[1]))
        return listed


def word_patterns(query: str) -> list[re.Pattern[str]]:
    """Match each word where one starts; one of a letter or two, as in "T end", must stand alone."""
    return [
        re.compile(r"(?<![^\W_])" + re.escape(word) + r"(?![^\W_])" * (len(word) < 3), re.I)
        for word in query.split()
    ]


def resolve(page: str, link: str) -> str:
    """Turn a link on a page into an address from the manual's folder."""
    path, mark, anchor = unquote(link).partition("#")
    if path:
        # Going by way of the folder's name brings "../docs/a.md" back to "a.md".
        whole = posixpath.normpath(posixpath.join("docs", posixpath.dirname(page), path))
        page = whole.removeprefix("docs/") if whole.startswith("docs/") else f"../{whole}"
    return f"{page}{mark}{anchor}"


def anchors(titles: Iterable[str]) -> Iterator[str]:
    """Name a page's headings as GitHub does, so that one link works there and here."""
    seen: list[str] = []
    for title in titles:
        name = re.sub(r"[^\w\- ]", "", title.strip().lower()).replace(" ", "-")
        yield f"{name}-{seen.count(name)}" if name in seen else name
        seen.append(name)


def _sections(page: str, markdown: str) -> list[Section]:
    headings = [found for found in _FENCE_OR_HEADING.finditer(markdown) if found[1]]
    titles = [_plain(heading[2]) for heading in headings]
    ends = [*(heading.start() for heading in headings[1:]), len(markdown)]
    return [
        Section(f"{page}#{anchor}", len(heading[1]), title, _plain(markdown[heading.end() : end]))
        for heading, title, anchor, end in zip(
            headings, titles, anchors(titles), ends, strict=False
        )
    ]


def _plain(markdown: str) -> str:
    text = re.sub(
        r"```\w*|`|\*\*|\\(?=\W)|^\|[-:| ]+$|^- ", "", _LINK.sub(r"\1", markdown), flags=re.M
    )
    return " ".join(text.replace("|", " ").split())


def _excerpt(text: str, words: list[re.Pattern[str]]) -> str:
    at = next((found.start() for word in words if (found := word.search(text))), 0)
    before, after = _EXCERPT_CHARACTERS
    start = text.rfind(" ", 0, max(at - before, 0)) + 1
    end = text.find(" ", at + after)
    return ("…" if start else "") + (text[start:] if end < 0 else f"{text[start:end]}…")
