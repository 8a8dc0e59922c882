"""The properties that a result's study added to porosity, clay and saturation."""

import json
from collections.abc import Sequence
from dataclasses import asdict

import xarray as xr

from rpi_hooks import PROPERTIES, Property


def encode_properties(properties: Sequence[Property]) -> str:
    return json.dumps([asdict(each) for each in properties])


def added_properties(result: xr.Dataset) -> dict[str, Property]:
    """By name."""
    return {each["name"]: Property(**each) for each in json.loads(result.attrs.get("properties", "[]"))}


def property_names(result: xr.Dataset) -> tuple[str, ...]:
    return (*PROPERTIES, *added_properties(result))
