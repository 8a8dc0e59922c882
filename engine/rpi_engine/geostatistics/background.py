from rpi_engine.priors.background import Background, fit_background

__all__ = ["Background", "fit_background"]
