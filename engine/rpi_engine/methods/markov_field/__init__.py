"""Method `markov_field`: facies as a Markov random field, with depth trends (Rimstad et al., 2012)."""

from rpi_engine.methods.markov_field.method import MarkovFieldMethod

__all__ = ["MarkovFieldMethod"]
