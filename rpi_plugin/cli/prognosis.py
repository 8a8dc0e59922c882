"""`rpi prognosis`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from rpi_plugin.cli.arguments import Flag

if TYPE_CHECKING:
    from rpi_plugin.decisions import Prognosis


def prognosis(
    result: Path,
    /,
    *,
    x: float | None = None,
    y: float | None = None,
    inline: int | None = None,
    crossline: int | None = None,
    output: Annotated[list[Path] | None, Parameter(name=["--output", "-o"], negative="")] = None,
    overwrite: Flag = False,
) -> None:
    """Say what a vertical well at a proposed location should expect.

    Parameters
    ----------
    result
        The folder that `rpi run` wrote.
    x
        Easting in m, with --y.
    y
        Northing in m.
    inline
        With --crossline, in place of --x and --y.
    crossline
        With --inline.
    output
        A plot (.png, .pdf, .svg) or a table (.csv) of the result down the trace. Repeatable.
    overwrite
        Replace output files that exist.
    """
    from rpi_hooks import InputError
    from rpi_plugin import decisions

    for path in output or []:
        if path.suffix.lower() not in (".png", ".pdf", ".svg", ".csv"):
            raise InputError(
                "this is no kind of file that can be written", "use .png, .pdf, .svg or .csv", path
            )
        if (path.exists() or path.is_symlink()) and not overwrite:
            raise InputError("this file exists", "add --overwrite, or choose another name", path)
    site = decisions.prognosis(result, x=x, y=y, inline=inline, crossline=crossline)
    _show(site)
    for path in output or []:
        path.parent.mkdir(parents=True, exist_ok=True)
        _write(site, path)
        print(f"Wrote {path}")


def _show(site: "Prognosis") -> None:
    from rpi_plugin.cli.terminal import print_table
    from rpi_plugin.decisions.wording import PROGNOSIS_REMARK, location_sentence, prognosis_table

    record = site.record()
    print(location_sentence(record))
    for table in prognosis_table(record).sideways(4):
        print_table("", *table)
    print(PROGNOSIS_REMARK)


def _write(site: "Prognosis", path: Path) -> None:
    if path.suffix.lower() == ".csv":
        import pandas

        from rpi_plugin.exporting.cubes import choose_cubes
        from rpi_plugin.results.layout import CELLS

        profile = site.profile
        trace = profile.expand_dims(CELLS[:2]).transpose(..., *CELLS)
        columns = {name: profile[name].values for name in ("twt", "depth") if name in profile.coords}
        columns |= {cube.name: cube.values.values[0, 0] for cube in choose_cubes(trace, None)}
        pandas.DataFrame(columns).to_csv(path, index=False, float_format="%.6g")
    else:
        from rpi_plugin.report.drawing import report_style
        from rpi_plugin.report.prognosis import prognosis_figure

        with report_style():
            prognosis_figure(site).savefig(path, dpi=130)
