"""Corrections of the stacks before the tie: alignment, gain, wavelet and noise."""
