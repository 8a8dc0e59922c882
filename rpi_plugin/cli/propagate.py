"""`rpi propagate`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from rpi_plugin.cli.arguments import Flag
from rpi_plugin.cli.propagation.options import RockOptions

Paths = Annotated[list[Path] | None, Parameter(negative="", json_list=False)]
Pairs = Annotated[list[str] | None, Parameter(negative="", json_list=False)]


_DEFAULT_ROCK = RockOptions()


def propagate(
    model: str,
    *,
    rock: RockOptions = _DEFAULT_ROCK,
    logs: Paths = None,
    curve: Pairs = None,
    settings: Annotated[Pairs, Parameter(name="--set")] = None,
    output: Annotated[Paths, Parameter(name=["--output", "-o"])] = None,
    overwrite: Flag = False,
) -> None:
    """Give the exact distribution of a rock-physics model's prediction.

    A distribution is normal:MEAN,STD, lognormal:MEDIAN,SIGMA, uniform:LOW,HIGH, triangular:LOW,MODE,HIGH or beta:A,B. With --logs, a number in it may be the word log, or like log-0.1.

    rpi propagate soft_sand --porosity normal:0.25,0.03 --clay 0.1 -o plot.png

    rpi propagate raymer --logs well.las --porosity normal:log,0.03 -o bands.las

    Parameters
    ----------
    model
        A rock-physics model, as `rpi plugins` lists them.
    logs
        A log file, to propagate along. Repeat it for files to merge.
    curve
        PROPERTY=MNEMONIC, where the logs' mnemonics are unusual or ambiguous. Repeatable.
    settings
        KEY=VALUE: a parameter of the model, or a key of the study's fluids, like fluids.salinity. Repeatable.
    output
        A plot (.png, .pdf, .svg) or, with --logs, curves of P10, P50 and P90 (.las). Repeatable.
    overwrite
        Replace output files that exist.
    """  # noqa: E501 (the help wraps its own lines)
    from rpi_plugin.cli.propagation import inputs, outputs, prediction

    targets = outputs.checked(output or [], logs or [], overwrite)
    well = inputs.read_well(logs or [], curve or [])
    case = prediction.predict(model, inputs.read_rock(rock, well), settings or [])
    outputs.show(case, well)
    for target in targets:
        outputs.write(target, case, well)
