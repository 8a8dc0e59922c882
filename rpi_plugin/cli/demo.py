"""`rpi demo`."""

from pathlib import Path

from rpi_plugin.cli.arguments import Flag, Output
from rpi_plugin.cli.run import run


def demo(*, output: Output = Path("rpi-demo"), overwrite: Flag = False, raw: Flag = False) -> None:
    """Make a small synthetic field, invert it, and write the result, a report and a 3D picture.

    Parameters
    ----------
    output
        The folder to write. The field's files and study go in its subfolder "field".
    overwrite
        Replace the folder's result.
    raw
        Invert nothing, and write the tutorial's field into the folder: raw logs, and no study.
    """
    from rpi_plugin.demo import demo_study
    from rpi_plugin.demo.raw import write_raw_field

    if raw:
        write_raw_field(output)
        print(f"Synthetic field with raw logs: {output}\nDraft its study with 'rpi init'.")
        return
    study = demo_study(output / "field")
    print(f"Synthetic field and its study: {study}")
    run(study, output=output, overwrite=overwrite)
