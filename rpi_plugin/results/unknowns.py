"""The survey-wide unknowns in a result: their draws as an attribute, and their summary."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr

from rpi_hooks import Array, Compartment, DepthModel, Facies, SurveyUnknowns

_ARRAYS = (
    "gas_contact",
    "water_contact",
    "share_error",
    "wet_facies",
    "is_reservoir",
    "fluid_split",
    "share_map",
)


def encode_unknowns(unknowns: SurveyUnknowns) -> str:
    """JSON as Python writes it, which has -Infinity for the contacts of a dry compartment."""

    def listed(values: Array) -> Any:
        return (values.astype(float).round(5) if values.dtype.kind == "f" else values).tolist()

    return json.dumps(asdict(unknowns), default=listed)


def stored_unknowns(result: xr.Dataset) -> SurveyUnknowns | None:
    """Their `depth_model` has the result's own times. None if the result was stored without them."""
    if "unknowns" not in result.attrs:
        return None
    record = json.loads(result.attrs["unknowns"])
    model, twt = record["depth_model"], np.atleast_1d(result["twt"].values)
    depths = np.array([np.interp(twt, model["twt"], each) for each in model["depths"]])
    record |= {name: np.array(record[name]) for name in _ARRAYS} | {
        "compartments": [Compartment(**_with_tuples(each)) for each in record["compartments"]],
        "facies": [Facies(**_with_tuples(each)) for each in record["facies"]],
        "shared_errors": {name: np.array(draws) for name, draws in record["shared_errors"].items()},
        "depth_model": DepthModel(twt, np.array(model["positions"], float), depths),
        "share_profile": np.array(record["share_profile"], float, ndmin=2),
        "profile_ages": tuple(record["profile_ages"]),
        "survey_shape": tuple(record["survey_shape"]),
    }
    return SurveyUnknowns(**record)


def _with_tuples(record: dict[str, Any]) -> dict[str, Any]:
    return {
        key: tuple(value)
        if isinstance(value, list)
        else _with_tuples(value)
        if isinstance(value, dict)
        else value
        for key, value in record.items()
    }


def compartment_names(result: xr.Dataset) -> list[str]:
    """What the indices in the cube `compartment` stand for."""
    return [each["name"] for each in json.loads(result.attrs.get("unknowns", "{}")).get("compartments", [])]
