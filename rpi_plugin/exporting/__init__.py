"""Hands a result to other programs: SEG-Y, VTK, LAS, a corner-point grid, and back into GemPy."""

from rpi_plugin.exporting.api import FORMATS, export

__all__ = ["FORMATS", "export"]
