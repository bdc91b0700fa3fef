"""The list of findings. Pointing at one, or at a line of its evidence, draws it."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QEnterEvent, QFocusEvent, QMouseEvent
from PySide6.QtWidgets import QFrame, QLabel, QScrollArea, QSizePolicy, QWidget

from vcg_app.scene.reading.focus import NORMAL_LOOP, evidence_key
from vcg_app.scene.reading.wording import capitalised, codes_text, qualifiers, rule_text
from vcg_app.widgets.controls import as_tooltip, button, column, container, described, label, row
from vcg_core.analyses.findings import Finding, Result
from vcg_core.model.corrections import Decision

_FOLDED_LINES = 2  # of evidence, until the finding is clicked
_NOT_VALIDATED = "Not validated: the public data holds too few cases to test this finding."
_BUTTONS: dict[Decision, tuple[str, str]] = {
    "confirmed": ("Confirm", "confirm"),
    "rejected": ("Reject", "close"),
}


def paragraph(text: str, role: str = "") -> QLabel:
    """Return wrapped plain text that never widens the panel."""
    widget = label(text, role, wrap=True)
    policy = widget.sizePolicy()
    policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
    widget.setSizePolicy(policy)
    return widget


def restyle(widget: QWidget, name: str, value: object) -> None:
    """Set a property that the style sheet looks at."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


class _Line(QWidget):
    """A line of evidence, which can be pointed at by itself."""

    def __init__(self, text: str, point: Callable[[], None], leave: Callable[[], None]) -> None:
        super().__init__()
        self._point, self._leave = point, leave
        self.words = paragraph(text.replace("(limit ", "(limit\N{NO-BREAK SPACE}"), "muted")
        self.setAccessibleName(text)
        self.setLayout(column(self.words))

    def enterEvent(self, event: QEnterEvent) -> None:
        self._point()

    def leaveEvent(self, event: QEvent) -> None:
        self._leave()


class _Card(QFrame):
    """Something that can be drawn: pointing shows it, and a click or the Tab key keeps it."""

    pointed = Signal(object)  # a key, or None once the mouse has left
    chosen = Signal(str)

    def __init__(self, key: str, name: str, tip: str, severity: str) -> None:
        super().__init__()
        self.key = key
        self.setObjectName("card")
        self.setProperty("severity", severity)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        described(self, name, as_tooltip(tip))

    def enterEvent(self, event: QEnterEvent) -> None:
        self.pointed.emit(self.key)

    def leaveEvent(self, event: QEvent) -> None:
        self.pointed.emit(None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.chosen.emit(self.key)

    def focusInEvent(self, event: QFocusEvent) -> None:
        if event.reason() in (Qt.FocusReason.TabFocusReason, Qt.FocusReason.BacktabFocusReason):
            self.chosen.emit(self.key)


class _FindingCard(_Card):
    decided = Signal(str, object)  # a code, and a decision or None

    def __init__(self, finding: Finding) -> None:
        tip = [finding.sentence, f"Source: {finding.source}.", rule_text(finding)]
        tip += [_NOT_VALIDATED] * (not finding.validated)
        super().__init__(
            finding.code, finding.title, "\n".join(filter(None, tip)), finding.severity
        )
        self._finding = finding
        self._title, self._remark = paragraph(finding.title, "strong"), label(role="muted")
        self._buttons = {
            decision: button(
                f"{verb} {finding.title}",
                f"{verb} this finding; a second click takes that back",
                partial(self._decide, decision),
                icon_name=icon_name,
            )
            for decision, (verb, icon_name) in _BUTTONS.items()
        }
        for one in self._buttons.values():
            one.setCheckable(True)
        self._lines = {
            (key := evidence_key(finding, one)): _Line(
                capitalised(one.phrase),
                partial(self.pointed.emit, key),
                partial(self.pointed.emit, finding.code),
            )
            for one in finding.evidence
        }
        self._rule = paragraph(rule_text(finding), "muted")
        heading = row(
            self._title, self._remark, *self._buttons.values(), spacing=2, grow=self._title
        )
        lines = (*self._lines.values(), self._rule)
        self.setLayout(column(heading, *lines, spacing=2, margin=(7, 1, 2, 4)))

    def show_state(self, decision: Decision | None, pointed: str | None, unfolded: bool) -> None:
        for name, one in self._buttons.items():
            one.setChecked(name == decision)
        self._remark.setText(decision or qualifiers(self._finding))
        restyle(self._title, "role", "rejected" if decision == "rejected" else "strong")
        restyle(self, "severity", "" if decision == "rejected" else self._finding.severity)
        folded_lines = 1 if self._finding.severity == "normal" else _FOLDED_LINES
        for at, (key, line) in enumerate(self._lines.items()):
            line.setVisible(unfolded or at < folded_lines)
            restyle(line.words, "role", "accent" if key == pointed else "muted")
        self._rule.setVisible(unfolded and bool(self._rule.text()))

    def _decide(self, decision: Decision) -> None:
        self.decided.emit(self.key, decision if self._buttons[decision].isChecked() else None)


class FindingList(QScrollArea):
    """The findings, the normal loop, what was withheld, and what the file says."""

    pointed = Signal(object)  # the key of what to draw, or None for the gravest finding
    decided = Signal(str, object)

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        described(self, "List of findings", "")
        self.setStatusTip("Point at a finding to see it on the loop · click to keep and unfold it")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._cards: list[_Card] = []
        self._chosen: str | None = None

    def show_result(self, result: Result | None, stated: tuple[str, ...]) -> None:
        """List a reading, and under it the file's own statements."""
        self._cards = [_FindingCard(one) for one in result.findings] if result else []
        notes: list[QWidget] = []
        for one in result.withheld if result else ():
            notes += [paragraph(f"Withheld: {codes_text(one)}"), paragraph(one.cause, "muted")]
        if result and result.normal:
            tip = "The loop against a model of normal adult loops; it is red where it departs"
            card = _Card(NORMAL_LOOP, "Normal loop", tip, "")
            card.setLayout(column(paragraph(result.normal.sentence), margin=(7, 4, 2, 4)))
            self._cards.append(card)
        if stated:
            notes += [paragraph("The file says", "strong"), paragraph("\n".join(stated))]
        notes += [paragraph("Not read", "strong")] if result and result.excluded else []
        for one in result.excluded if result else ():
            notes.append(paragraph(f"{capitalised(codes_text(one))}. {one.cause}", "muted"))
        for card in self._cards:
            card.pointed.connect(lambda key: self.pointed.emit(key or self._chosen))
            card.chosen.connect(self._choose)
            if isinstance(card, _FindingCard):
                card.decided.connect(self.decided)
        below = column(*notes, spacing=4, margin=(4, 5, 2, 0))
        if old := self.takeWidget():  # later, since one of its buttons may have caused this
            old.deleteLater()
        self.setWidget(container(column(*self._cards, below, None, spacing=3)))

    def show_state(
        self, decisions: Mapping[str, Decision], drawn: str | None, pointed: str | None
    ) -> None:
        """Show each decision, and mark the card that is `drawn` and the line that is `pointed`."""
        for card in self._cards:
            restyle(card, "drawn", card.key == drawn)
            if isinstance(card, _FindingCard):
                card.show_state(decisions.get(card.key), pointed, card.key == self._chosen)

    def forget_choice(self) -> None:
        """Keep no finding any longer."""
        self._chosen = None

    def _choose(self, key: str) -> None:
        self._chosen = None if key == self._chosen else key
        self.pointed.emit(key)
