"""Where the traces lie in a SEG-Y file (SEG technical standard, revisions 0 to 2.1), and access to them."""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from rpi_hooks import Array, InputError
from rpi_plugin.formats.foreign import naming_foreign
from rpi_plugin.formats.notes import Notes, counted
from rpi_plugin.formats.segy.samples import FORMATS, decode
from rpi_plugin.formats.segy.text_header import TextHeader
from rpi_plugin.study.files import CubeFile
from rpi_plugin.text import file_size, refuse_packed

FILE_HEADER = 3600
TRACE_HEADER = 240
MOST_TRACES = 200_000_000
MOST_SAMPLES = 1_000_000
_TEXT_BLOCK = 3200
_PIECE_BYTES = 32 * 2**20

Field = tuple[int, str]  # a trace header's byte, from 1, and numpy type
Fields = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Layout:
    path: Path
    size: int
    order: str  # '>' or '<'
    format: int
    samples: int
    first_trace: int  # bytes before it
    header_size: int
    binary_header: bytes
    text: TextHeader
    trailer: int = 0  # bytes after the last trace

    @property
    def trace_size(self) -> int:
        return self.header_size + self.samples * FORMATS[self.format].size

    @property
    def traces(self) -> int:
        return (self.size - self.first_trace - self.trailer) // self.trace_size

    @property
    def left_over(self) -> int:
        """The bytes of a last trace that is not whole."""
        return (self.size - self.first_trace - self.trailer) % self.trace_size

    @property
    def is_revision_2(self) -> bool:
        return max(self.binary_header[300:302]) == 2

    def binary(self, byte: int, kind: str = "h") -> Any:
        """A field of the binary header, by its byte in the file from 1."""
        return struct.unpack_from(self.order + kind, self.binary_header, byte - 1 - _TEXT_BLOCK)[0]

    def mapped(self) -> NDArray[np.uint8]:
        """(traces, bytes). The map is dropped with the array, so that memory does not grow with use."""
        try:
            if self.path.stat().st_size == self.size:
                shape = self.traces, self.trace_size
                return np.asarray(np.memmap(self.path, np.uint8, "r", self.first_trace, shape))
            cause = "the file changed size while it was in use."
        except OSError as error:
            cause = f"the file can no longer be read: {error.strerror}."
        raise InputError(
            cause, "Put it back and run again. On a cluster, every worker needs this path.", self.path
        )

    def pieces(self) -> Iterator[tuple[slice, NDArray[np.uint8]]]:
        step = max(1, _PIECE_BYTES // self.trace_size)
        for start in range(0, self.traces, step):
            yield slice(start, start + step), self.mapped()[start : start + step]

    def field(self, traces: NDArray[np.uint8], field: Field) -> NDArray[Any]:
        byte, kind = field
        return traces[:, byte - 1 : byte - 1 + int(kind[1])].view(self.order + kind)[:, 0]

    def fields(self, fields: Sequence[Field]) -> list[NDArray[Any]]:
        """These fields of every trace header, in one pass."""
        arrays = [np.empty(self.traces, kind) for _, kind in fields]
        for rows, traces in self.pieces():
            for values, field in zip(arrays, fields, strict=True):
                values[rows] = self.field(traces, field)
        return arrays

    def raw(self, traces: NDArray[np.integer], start: int = 0, stop: int | None = None) -> NDArray[np.uint8]:
        """The bytes of a range of samples of these traces."""
        width = FORMATS[self.format].size
        stop = self.samples if stop is None else stop
        return self.mapped()[traces, self.header_size + start * width : self.header_size + stop * width]

    def read(
        self, traces: NDArray[np.integer], start: int = 0, stop: int | None = None
    ) -> NDArray[np.float32]:
        return decode(self.raw(traces, start, stop), self.format, self.order)

    def batches(self, traces: NDArray[np.integer]) -> Iterator[slice]:
        """Parts of a list of traces that are small enough to read whole."""
        step = max(1, _PIECE_BYTES // 4 // self.trace_size)
        return (slice(start, start + step) for start in range(0, len(traces), step))


def scaled(values: NDArray[Any], scalars: NDArray[np.integer]) -> Array:
    """Header values after their scalar: a negative one divides, and zero means one."""
    factors = scalars.astype(float)
    return np.asarray(values * np.maximum(factors, 1.0) / np.maximum(-factors, 1.0))


def byte_order(start: bytes) -> str | None:
    """The byte order under which the binary header names a sample format."""
    if len(start) < FILE_HEADER:
        return None
    return next((order for order in "><" if 1 <= struct.unpack_from(order + "h", start, 3224)[0] <= 16), None)


def read_layout(file: CubeFile, notes: Notes) -> Layout:
    with naming_foreign(notes, "SEG-Y"):
        return _layout(file, file_size(file.file), notes)


def _layout(file: CubeFile, size: int, notes: Notes) -> Layout:
    with file.file.open("rb") as stream:
        start = stream.read(FILE_HEADER)
        order, code = _order_and_format(start, file, notes)
        if size < FILE_HEADER + TRACE_HEADER:
            raise notes.refusal("the file has a SEG-Y header but no traces.", "Copy or export it again.")
        text = TextHeader.decoded(start[:_TEXT_BLOCK])
        bare = Layout(file.file, size, order, code, 0, FILE_HEADER, TRACE_HEADER, start[_TEXT_BLOCK:], text)
        layouts = [_with_trailer(layout, stream) for layout in _possible_layouts(bare, stream)]
        steady = [layout for layout in layouts if _headers_recur(layout, stream)]
    whole = [layout for layout in layouts if not layout.left_over]
    layout = next((layout for layout in steady if layout in whole), next(iter(steady or whole), None))
    if layout is None:
        claimed = bare.binary(3221, "H")
        raise notes.refusal(
            f"the headers do not match the file: they claim {counted(claimed, 'sample')} of format "
            f"{code} in a "
            f"trace, which its {size:,} bytes cannot hold as traces of one length.",
            "Copy the file again, or export it with traces of fixed length.",
        )
    if layout.traces > MOST_TRACES:
        raise notes.refusal(
            f"the file holds {layout.traces:,} traces, past the limit of {MOST_TRACES:,}.",
            "Export a smaller area.",
        )
    if layout not in whole:
        where = f"in the middle of trace {layout.traces + 1:,}"
        if not file.truncated:
            raise notes.refusal(
                f"the file is cut short: it ends {where}.",
                f"Copy it again. To use the whole traces that it has: {notes.setting('truncated = true')}.",
            )
        notes.add(f"it is cut short {where}, and the traces before that are used.")
    if layout.trailer:
        notes.add(f"the {layout.trailer:,} bytes of text or padding after the last trace are not used.")
    if layout.is_revision_2 and 0 < layout.binary(3513, "Q") != layout.traces:
        notes.add(f"it holds {layout.traces:,} traces, but its header counts {layout.binary(3513, 'Q'):,}.")
    if layout.samples != bare.binary(3221, "H") and layout.samples < 2**16:
        notes.add(f"traces have {layout.samples} samples by the file's size, not the binary header's number.")
    return layout


def _order_and_format(start: bytes, file: CubeFile, notes: Notes) -> tuple[str, int]:
    order = byte_order(start)
    if order is None:
        refuse_packed(start, file.file)
    if len(start) < FILE_HEADER:
        raise notes.refusal("this is not SEG-Y: it is shorter than the 3600-byte header.", "Copy it again.")
    if file.sample_format is not None:
        return order or ">", 1 if file.sample_format == "ibm" else 5
    if order is None:
        raise notes.refusal(
            "this is not SEG-Y, or its binary header names no sample format (bytes 3225-3226).",
            f"""If only that field is wrong: {notes.setting('sample_format = "ibm"')} or "ieee".""",
        )
    code = struct.unpack_from(order + "h", start, 3224)[0]
    if code not in FORMATS:
        kind = "the obsolete fixed point with gain" if code == 4 else "which the standard does not define"
        raise notes.refusal(
            f"its samples are in format {code}, {kind}.",
            "Export it with floating-point samples. If it has them and is mislabelled, set 'sample_format'.",
        )
    return order, code


def _possible_layouts(bare: Layout, stream: BinaryIO) -> Iterator[Layout]:
    """Every reading of the headers that leaves room for a trace, most literal first.

    Old files hold rubbish in the fields that later revisions gave a meaning.
    """
    blocks = bare.binary(3505)
    if blocks == -1:
        blocks = _blocks_to_end_text(stream)
    elif _claimed_samples(stream, FILE_HEADER, bare.order) == bare.binary(3221, "H") > 0:
        blocks = 0  # what follows is a trace header, not text
    starts = [FILE_HEADER + _TEXT_BLOCK * max(blocks, 0), FILE_HEADER]
    extra_headers = [0]
    counts = [bare.binary(3221, "H")]
    if bare.is_revision_2:
        starts.insert(0, bare.binary(3521, "Q") or starts[0])
        extra_headers.insert(0, bare.binary(3507, "H") or bare.binary(3507, "I"))
        counts.insert(0, bare.binary(3269, "i"))
    for first in dict.fromkeys(starts):
        if not FILE_HEADER <= first <= bare.size - TRACE_HEADER:
            continue
        for extra in dict.fromkeys(extra_headers):
            header = TRACE_HEADER * (1 + extra)
            for samples in dict.fromkeys([*counts, _claimed_samples(stream, first, bare.order)]):
                layout = replace(bare, samples=samples, first_trace=first, header_size=header)
                if 0 < samples <= MOST_SAMPLES and layout.traces > 0:
                    yield layout


def _with_trailer(layout: Layout, stream: BinaryIO) -> Layout:
    """Revision 2 allows blocks of text after the traces, and copies from tape are padded."""
    room = layout.size - layout.first_trace - layout.trace_size
    stated = layout.binary(3529, "i") * _TEXT_BLOCK if layout.is_revision_2 else 0
    if 0 < stated <= room and not replace(layout, trailer=stated).left_over:
        return replace(layout, trailer=stated)
    trailer = 0
    while trailer + _TEXT_BLOCK <= min(room, 100 * _TEXT_BLOCK):
        stream.seek(layout.size - trailer - _TEXT_BLOCK)
        if not _is_text(stream.read(_TEXT_BLOCK)):
            break
        trailer += _TEXT_BLOCK
    if trailer and not replace(layout, trailer=trailer).left_over:
        return replace(layout, trailer=trailer)
    stream.seek(layout.size - layout.left_over)
    # A few zero bytes may be the start of a trace header.
    is_padding = layout.left_over > 120 and not stream.read().strip(b"\0 \x40\x1a")
    return replace(layout, trailer=layout.left_over) if is_padding else layout


def _is_text(block: bytes) -> bool:
    texts = ("".join(block.decode(code).split()) for code in ("latin-1", "cp037"))
    return any(text.isascii() and text.isprintable() for text in texts)


def _blocks_to_end_text(stream: BinaryIO) -> int:
    stream.seek(FILE_HEADER)
    for count in range(1, 1000):
        block = stream.read(_TEXT_BLOCK)
        if any("endtext" in block.decode(code).lower() for code in ("latin-1", "cp037")):
            return count
    return 0


def _claimed_samples(stream: BinaryIO, trace_start: int, order: str) -> int:
    stream.seek(trace_start + 114)
    return int(struct.unpack(order + "H", stream.read(2))[0])


def _headers_recur(layout: Layout, stream: BinaryIO) -> bool:
    """Whether trace headers stand where the layout expects them: they then agree on their length."""
    traces = {0, min(1, layout.traces - 1), layout.traces // 3, layout.traces // 2, layout.traces - 1}
    claims = {
        _claimed_samples(stream, layout.first_trace + trace * layout.trace_size, layout.order)
        for trace in traces
    }
    return len(claims - {0}) <= 1 and (0 not in claims or claims <= {0, layout.samples})
