"""Readers and writers of the files that a study names.

Each reader converts to the project's units, records every guess and repair in its result's `notes`, and
raises `InputError` for a file that is broken or ambiguous.
"""

from rpi_plugin.formats.checkshots import Checkshots, read_checkshots
from rpi_plugin.formats.deviation import read_deviation
from rpi_plugin.formats.faults import Fault, Faults, read_faults
from rpi_plugin.formats.geometry import Geometry
from rpi_plugin.formats.horizons import Horizon, read_horizon
from rpi_plugin.formats.las import write_las
from rpi_plugin.formats.logs import Logs, read_logs
from rpi_plugin.formats.maps import Map, read_map
from rpi_plugin.formats.recognition import identify
from rpi_plugin.formats.segy.seismic import Seismic, open_cube, open_stacks
from rpi_plugin.formats.segy.writing import write_segy
from rpi_plugin.formats.tops import Tops, read_tops
from rpi_plugin.formats.wavelets import WaveletRecord, read_wavelet
from rpi_plugin.formats.well_header import WellHeader
from rpi_plugin.formats.well_path import WellPath
from rpi_plugin.text import read_text

__all__ = [
    "Checkshots",
    "Fault",
    "Faults",
    "Geometry",
    "Horizon",
    "Logs",
    "Map",
    "Seismic",
    "Tops",
    "WaveletRecord",
    "WellHeader",
    "WellPath",
    "identify",
    "open_cube",
    "open_stacks",
    "read_checkshots",
    "read_deviation",
    "read_faults",
    "read_horizon",
    "read_logs",
    "read_map",
    "read_text",
    "read_tops",
    "read_wavelet",
    "write_las",
    "write_segy",
]
