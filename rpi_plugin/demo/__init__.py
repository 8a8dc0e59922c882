"""A synthetic field, written as the files that a real study would have."""

from rpi_plugin.demo.field import Design, Field, make_field
from rpi_plugin.demo.files import demo_study, write_field
from rpi_plugin.demo.model import field_model
from rpi_plugin.demo.varied import VariedField, make_varied_field, write_varied_field
from rpi_plugin.demo.varied_design import BlockDesign, VariedDesign, varied_design

__all__ = [
    "BlockDesign",
    "Design",
    "Field",
    "VariedDesign",
    "VariedField",
    "demo_study",
    "field_model",
    "make_field",
    "make_varied_field",
    "varied_design",
    "write_field",
    "write_varied_field",
]
