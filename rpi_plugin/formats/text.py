"""The readers' way to `rpi_plugin.text`, which they share with the study."""

from rpi_plugin.text import MOST_BYTES, decode, file_size, read_bytes, read_text, refuse_packed

__all__ = ["MOST_BYTES", "decode", "file_size", "read_bytes", "read_text", "refuse_packed"]
