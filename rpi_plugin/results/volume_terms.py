"""What a result carries for its volumes: the sizes of their errors, and the formation volume factors."""

import json
from collections.abc import Mapping
from dataclasses import asdict

import xarray as xr

from rpi_engine.field.volume_errors import VolumeErrors

_ATTRIBUTE = "volume_terms"


def encode_volume_terms(errors: VolumeErrors | None, factors: Mapping[str, float]) -> dict[str, str]:
    """As attributes of the result."""
    return {_ATTRIBUTE: json.dumps({"errors": errors and asdict(errors), "factors": dict(factors)})}


def stored_errors(result: xr.Dataset) -> VolumeErrors | None:
    record = json.loads(result.attrs.get(_ATTRIBUTE, "{}")).get("errors")
    return VolumeErrors(**record) if record else None


def stored_factors(result: xr.Dataset) -> dict[str, float]:
    """The formation volume factors, by fluid."""
    return dict(json.loads(result.attrs.get(_ATTRIBUTE, "{}")).get("factors", {}))


def has_volume_terms(result: xr.Dataset) -> bool:
    return _ATTRIBUTE in result.attrs
