"""Log editing, and porosity, clay and saturation from raw logs."""

from rpi_engine.petrophysics.density import predict_missing_density
from rpi_engine.petrophysics.editing import Edits, edit_logs
from rpi_engine.petrophysics.interpreter import INTERPRETERS, ShalySandInterpreter

__all__ = ["INTERPRETERS", "Edits", "ShalySandInterpreter", "edit_logs", "predict_missing_density"]
