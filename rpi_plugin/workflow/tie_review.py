"""Says when a tie is not to be trusted, or contradicts what the study states."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rpi_engine.seismic.tie import gain_from_reversal
from rpi_hooks import Block, InputError
from rpi_plugin.study import Study
from rpi_plugin.workflow.journal import Journal
from rpi_plugin.workflow.tying import TiedSurvey

_CLEAR_CYCLE = 0.9
_POOR_CORRELATION = 0.5
# The seismic's amplitude over the synthetic's, which noise alone takes from 1 to about 1.5.
_LIKELY_RATIO, _POSSIBLE_RATIO = (0.7, 2.0), (0.1, 10.0)
_CLEAR_REVERSAL = 0.2  # of correlation
_LARGE_SCALE = 0.25  # of the logarithm of the sines of the angles
_MUTE = 8  # samples of exactly zero in a row


def review_tie(study: Study, tied: TiedSurvey, sample: Block, journal: Journal) -> None:
    _review_mutes(study, sample, journal)
    _review_given(study, tied, journal)
    _review_angles(study, tied, journal)
    leading = [tie for tie in tied.wells.values() if tie.estimated_wavelets]
    lengths = [tie.trace.usable.sum() for tie in leading]
    overall = float(np.average([tie.correlations.mean() for tie in leading], weights=lengths))
    if overall <= tied.tie.chance_correlation:
        journal.warn(
            f"The wells tie at {overall:.2f}, and scrambled logs reach {tied.tie.chance_correlation:.2f}: "
            "the wavelets and shifts may be accidents. Check the check shots, or give wavelets."
        )
    for table in study.wells:
        if (tie := tied.wells.get(table.name)) is None:
            continue
        if tie.adjustment and tie.adjustment.kept:
            journal.note(
                f"Well '{table.name}' {tie.adjustment.describe()}. Scrambled logs gain less that way."
            )
        if tie.correlations.mean() < _POOR_CORRELATION:
            journal.warn(
                f"Well '{table.name}' ties poorly, at {tie.correlations.mean():.2f}. Check its "
                "position, logs and check shots"
                + (", or set tie = false." if tie.estimated_wavelets else ".")
            )
        if table.shift is None and abs(tie.shift - tie.moved) > 0.95 * study.tie.max_shift > 0:
            journal.warn(
                f"Well '{table.name}' is shifted {tie.shift:+.0f} ms, the most allowed. Check its "
                "check shots and kb, or raise tie.max_shift."
            )
        if tie.confidence is not None and tie.confidence < _CLEAR_CYCLE:
            journal.warn(
                f"Well '{table.name}' is shifted {tie.shift:+.0f} ms by a wide search, and other shifts fit "
                f"too: the chance that this one is right is about {tie.confidence:.0%}. Give check shots, a "
                "horizon that matches one of its tops, or its 'shift'."
            )
    phases = np.radians(tied.tie.phases)
    if (np.cos(phases - phases[0]) < 0).any():
        journal.warn("The stacks' wavelets differ in polarity. Check the stacks' angles, and the shear logs.")


def _review_angles(study: Study, tied: TiedSurvey, journal: Journal) -> None:
    found = tied.effective
    if found is not None and found.changed:
        listed = ", ".join(f"{a:g}° ± {e:.1f}°" for a, e in zip(found.angles, found.errors, strict=True))
        is_far = abs(np.log(found.scale[0])) > _LARGE_SCALE and not study.seismic.stacks[0].is_full_stack
        (journal.warn if is_far else journal.note)(
            f"The wells tie clearly better at {listed} than at "
            f"{', '.join(f'{angle:g}°' for angle in tied.stated_angles)}, so those angles are used. The "
            "cause may be the velocities that gave the angles, or anisotropic shale. To keep the stated "
            "angles, set tie.effective_angles = false."
        )
    elif study.seismic.stacks[0].is_full_stack:
        journal.note(
            f"The full stack is modelled at {tied.angles[0]:g}°. If you know better, set its 'angle'."
        )


def _review_given(study: Study, tied: TiedSurvey, journal: Journal) -> None:
    """What the study states of a stack is used as it is, so say where the wells contradict it."""
    leading = [tie for tie in tied.wells.values() if tie.estimated_wavelets]
    traces = [tie.trace for tie in leading]
    stated = {table.name for table in study.wells if table.shift is not None}
    shifts = [0.0 if trace.name in stated else None for trace in traces]
    observed = np.concatenate([trace.seismic[:, trace.usable] for trace in traces], axis=1)
    modelled = np.concatenate([tie.synthetic[:, tie.trace.usable] for tie in leading], axis=1)
    for index, stack in enumerate(study.seismic.stacks):
        name = f"{stack.file.name} ({tied.stated_angles[index]:g}°)"
        if stack.wavelet_scale is not None:
            ratio = observed[index].std() / modelled[index].std()
            cause = f"with wavelet_scale = {stack.wavelet_scale:g}, {name} is {ratio:.3g} times as strong"
            cause += " as the wells' synthetics"
            if not _POSSIBLE_RATIO[0] < ratio < _POSSIBLE_RATIO[1]:
                raise InputError(cause, "correct wavelet_scale, or leave it out for the tie to find")
            if not _LIKELY_RATIO[0] < ratio < _LIKELY_RATIO[1]:
                journal.warn(f"Check the scale: {cause}. Without it, the tie finds one.")
            gain = gain_from_reversal(traces, tied.tie, index, shifts, study.tie.max_shift)
            cause = (
                f"the wells' correlation with {name} is {gain:.2f} higher with wavelet_scale's sign changed"
            )
            if gain > _CLEAR_REVERSAL:
                raise InputError(cause, "change the sign, or leave wavelet_scale out for the tie to find")
            if gain > 0:
                journal.warn(f"Check the polarity: {cause}. The wrong one takes hard rock for soft.")
        elif stack.wavelet is not None and tied.tie.gains[index] < 0:
            journal.note(f"The wavelet given for {name} is turned upside down, which ties better.")
        found = tied.tie.found_signal_to_noise[index]
        if (stack.signal_to_noise or 0) > 2 * found:
            journal.warn(
                f"{name} has signal_to_noise = {stack.signal_to_noise:g}, and the wells show {found:.2g}. "
                "If they are right, the probabilities are overconfident."
            )


def _review_mutes(study: Study, sample: Block, journal: Journal) -> None:
    if sample.window.shape[-1] < _MUTE:
        return
    blank = sliding_window_view((sample.seismic == 0) & sample.window, _MUTE, axis=-1).all(axis=-1)
    for stack, share in zip(study.seismic.stacks, blank.any(axis=-1).mean(axis=-1), strict=True):
        if share:
            journal.warn(
                f"{stack.file.name} is zero over part of the window in about {share:.1%} of the traces, "
                "which is read as rock without contrasts. If it is muted or padded there, narrow the "
                "window, or set null = 0 to leave those traces out."
            )
