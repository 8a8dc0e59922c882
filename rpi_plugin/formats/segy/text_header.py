"""What the text header states. It is free text and is often stale, so its users check it on the traces."""

import re
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Literal, NamedTuple

from rpi_plugin.formats.units import known_unit

OUR_TITLE = "Written by rpi-plugin"
_NUMBER = r"-?\d+(?:\.\d+)?"
_GAP = r"[\s:=]*"
_LENGTH = r"(?:m|ft|feet|met(?:er|re)s?)\b(?!/)"
_TOKEN = re.compile(
    r"(?P<other>\b(?:first|last|min|max|source|src|shot|sou|receiver|rec|group)\W{0,3}(?:in-?|cross-?)?\w+"
    r"|\b(?:offset|angle|scalar|fold)\b)"
    r"|(?P<crossline>\b(?:(?:cross|x)[ -]?lines?|xl|xln|crl)(?:no)?\b|\b3d trace\b)"
    r"|(?P<inline>\b(?:(?:in|i|sub)[ -]?lines?|il|inl)(?:no)?\b|\b3d line\b)"
    r"|(?P<x>\b(?:(?:cdp|cmp|utm|bin)?x(?:coord\w*)?|eastings?)\b)"
    r"|(?P<y>\b(?:(?:cdp|cmp|utm|bin)?y(?:coord\w*)?|northings?)\b)"
    r"|(?P<size>(?<![\d-])[24][ -]?bytes?\b(?!\W*\d\d)"
    r"|\b(?:i\*?[24]|[24]i|int ?(?:16|32)|(?:16|32)[ -]bit)\b)"
    r"|(?P<place>(?P<word>\bbytes?(?: (?:loc|pos)\w*)?[\s:=#(]*)?(?<![\d.*])(?P<first>\d{1,3})"
    r"(?:\s*(?:-|to)\s*(?P<last>\d{1,3}))?(?!\.?\d))"
)
# Each tier has a pattern for depth and one for time. A processing history may mention both.
_DECLARED = (
    rf"\b(?:domain|(?:z|vertical) axis)[\s:=-]+depth|^depth min\b|^depth {_NUMBER} to {_NUMBER} m, every"
    rf"|\b(?:z|vertical|sample) units?{_GAP}{_LENGTH}",
    rf"\b(?:domain|(?:z|vertical) axis)[\s:=-]+(?:time|twt)|^time min\b|^two-way time {_NUMBER} to"
    rf"|\b(?:z|vertical|sample) units?{_GAP}(?:ms|milli|s\b|sec)",
)
_MENTIONED = (
    rf"\b(?:sampl\w+(?: rate| interval| int\.?| increment)?|depth (?:step|interval|increment)|dz){_GAP}"
    rf"(?:{_NUMBER} ?{_LENGTH}|\({_LENGTH})|\bdepth[ -](?:domain|converted|volume|cube|stack|section|range)"
    r"|\b(?:converted to|stretched to|in) depth\b(?! of)|\btvdss\b",
    r"\d ?(?:ms|msec)\b|\((?:ms|msec)\)|\btwt\b|\btime[ -](?:domain|converted)|\b(?:to|in) time\b|two.way",
)


class Place(NamedTuple):
    byte: int
    size: int


@dataclass(frozen=True)
class TextHeader:
    cards: tuple[str, ...]  # in lower case, without their numbers

    @classmethod
    def decoded(cls, block: bytes) -> "TextHeader":
        """From EBCDIC or ASCII, as cards of 80 letters or as lines."""
        texts = (block.decode(code) for code in ("cp037", "latin-1"))
        text = max(texts, key=lambda text: len(re.findall(r"[A-Za-z0-9 ]", text)))
        lines = text.split("\n") if text.count("\n") > 1 else re.findall(r"(?s).{1,80}", text)
        cards = (re.sub(r"^c ?\d{1,2}(?!\d)|^c\b|[\0_]", " ", line.lower()) for line in lines)
        return cls(tuple(" ".join(card.split()) for card in cards))

    def _search(self, pattern: str) -> list[re.Match[str]]:
        return [match for card in self.cards for match in re.finditer(pattern, card)]

    def places(self, first: str, second: str) -> tuple[Place, Place] | None:
        """The bytes of 'inline' and 'crossline', or of 'x' and 'y'."""
        # A bare number is a byte only in a header that speaks of bytes.
        least = 0 if self._search(r"\bbyte|header (?:loc|pos)") else 1
        found = [each for card in self.cards for each in _named_places(card) if each[0] >= least]
        best = {role: place for _, role, place in sorted(found, key=lambda each: each[0])}
        if first in best and second in best and abs(best[first].byte - best[second].byte) >= 2:
            return best[first], best[second]
        return None

    def domain(self) -> tuple[Literal["depth", "unclear"], str] | None:
        """Whether it speaks of samples in depth, and in which card. None for time or for silence."""
        for tier in (_DECLARED, _MENTIONED):
            depth, time = map(self._search, tier)
            if depth:
                return "unclear" if time else "depth", depth[0].string
            if time:
                return None
        return None

    def times(self) -> tuple[float, float | None] | None:
        """The times of the first and, if it is stated, the last sample in ms."""
        if petrel := self._search(rf"^trace min: ({_NUMBER}) max: ({_NUMBER})"):
            return -float(petrel[-1][2]), -float(petrel[-1][1])
        span = rf"\b(?:two-way time|time range|twt range|z range)(?: \(ms\))?{_GAP}"
        if spans := self._search(rf"{span}({_NUMBER}) ?(?:ms)? ?(?:to|-) ?({_NUMBER})"):
            return float(spans[-1][1]), float(spans[-1][2])
        value = rf"(?: time| at)?(?: \(ms\))?{_GAP}({_NUMBER})(?![\d.]*-\d)"
        first = self._search(rf"(?:first sample|^start time){value}")
        last = self._search(rf"(?:last sample|end time){value}")
        if not first or "byte" in first[-1].string:
            return None
        return float(first[-1][1]), float(last[-1][1]) if last else None

    def x_range(self) -> tuple[float, float] | None:
        found = self._search(rf"^x min{_GAP}({_NUMBER}) (?:x )?max{_GAP}({_NUMBER})")
        return (float(found[-1][1]), float(found[-1][2])) if found else None

    def coordinate_unit(self) -> str | None:
        subject = r"\b(?:coord\w*|xy|x/y|x and y|horizontal|map)"
        found = self._search(rf"{subject} (?:units?|(?:are )?in){_GAP}(?:us )?(?:survey )?({_LENGTH})")
        return known_unit(found[-1][1]) if found else None

    def angles(self) -> tuple[float, float] | None:
        """The stack's range of angles, unless it lists those of several stacks."""
        found = self._search(r"(?<![\d.-])(\d{1,2}) ?(?:-|to) ?(\d{1,2}) ?deg")
        found += self._search(rf"\bangles?(?: range| stack)?{_GAP}(\d{{1,2}}) ?(?:-|to) ?(\d{{1,2}})\b")
        ranges = {(float(match[1]), float(match[2])) for match in found if "byte" not in match.string}
        is_of_stack = any(re.search("stack|angle", match.string) for match in found)
        return ranges.pop() if len(ranges) == 1 and is_of_stack else None


def _named_places(card: str) -> list[tuple[int, str, Place]]:
    """Each name that a card gives a byte, after how clearly it is a byte: 0 for a bare number."""
    tokens = [token for token in _TOKEN.finditer(card) if token.lastgroup != "size"]
    is_short = bool(re.search(r"(?<![\d-])2[ -]?byte|\b(?:i\*?2|2i|int ?16|16[ -]bit)\b", card))
    runs = [list(run) for _, run in groupby(tokens, lambda token: token.lastgroup == "place")]
    if not runs:
        return []
    lead = re.sub(r"trace|header|hdr|\W", "", card[: tokens[0].start()])
    bytes_lead = tokens[0].lastgroup == "place" and not lead
    found = []
    for before, after in pairwise(runs):
        if (before[0].lastgroup == "place") != bytes_lead:
            continue
        names, numbers = (after, before) if bytes_lead else (before, after)
        roles = list(dict.fromkeys(str(name.lastgroup) for name in names))
        worded = next((at for at, number in enumerate(numbers) if number["word"]), None)
        for role, number in zip(roles, numbers[worded:], strict=False):
            byte = int(number["first"])
            width = int(number["last"]) - byte + 1 if number["last"] else None
            if byte % 2 and byte <= 237 and width in (None, 2, 4, 5):  # some count one byte too far
                size = 2 if width == 2 or (width is None and is_short) else 4
                found.append((2 * (worded is not None) + (width is not None), role, Place(byte, size)))
    return found
