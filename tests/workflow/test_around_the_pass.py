"""The time left, the second process, and what shares one reading of a result."""

import hashlib
import math
import os

import numpy as np
import psutil
import pytest
import xarray as xr

from rpi_plugin.countdown import Countdown
from rpi_plugin.report.easel import Easel
from rpi_plugin.results import thinned
from rpi_plugin.results.provenance import checksumming
from rpi_plugin.results.views import decimated
from rpi_plugin.second_process import CallError, SecondProcess, lent_or_new


def test_time_left_counts_from_where_a_resumed_step_began():
    countdown = Countdown(iter([0.0, 1.0, 10.0, 60.0]).__next__)
    said = [countdown.time_left("Inverting", fraction) for fraction in (None, 0.5, 0.505, 0.52, 0.8, 1.0)]
    assert said == ["", "", "", "about 4 min left", "about 40 s left", ""]


def test_the_second_process_survives_errors_and_its_crash_spares_the_first():
    with SecondProcess() as process:
        assert process.submit(print, "not an answer").result() is None
        for bad in (process.submit(math.sqrt, -1), process.submit(lambda: 1)):
            assert isinstance(bad.exception(), CallError)
        assert process.submit(os.getpid).result() != os.getpid()
        for lost in (process.submit(os._exit, 3), process.submit(math.sqrt, 4)):
            assert isinstance(lost.exception(), CallError)


def test_a_lent_process_serves_run_after_run_until_one_fails_or_it_dies():
    def run(then=lambda process: None):
        with kept.lent(), lent_or_new() as process:
            number = process.submit(os.getpid).result()
            then(process)
        return number

    with SecondProcess() as kept:
        first = run()
        assert run() == first
        with pytest.raises(ZeroDivisionError):
            run(lambda _: 1 / 0)
        assert not psutil.pid_exists(first)
        second = run(lambda process: process.submit(os._exit, 3).exception())
        assert run() not in (first, second)
    with lent_or_new() as process:
        alone = process.submit(os.getpid).result()
    assert not psutil.pid_exists(alone)


def test_what_the_second_process_cannot_draw_is_drawn_here():
    from matplotlib.figure import Figure

    def contents(easel, wait):
        pending = easel.draw("small", lambda: Figure((1, 1)))
        wait(pending)
        return easel.finish({"figures": {"small": pending}, "other": 1})

    with SecondProcess() as process:
        shared = contents(Easel(process), lambda pending: pending.future.exception())
    assert shared == contents(Easel(), lambda _: None)
    assert shared["figures"]["small"].startswith("data:image/png")


@pytest.mark.parametrize("most_lines", [8, 5, 4])
def test_kept_traces_are_those_of_the_thinned_result(monkeypatch, most_lines):
    monkeypatch.setattr(thinned, "MOST_MAP_LINES", 8)
    values = np.random.default_rng(0).random((2, 23, 15, 3))
    result = xr.Dataset({"probability": (("facies", "inline", "crossline", "twt"), values)})
    kept = thinned.Thinned()
    for first in range(0, 23, 2):
        rows = slice(first, min(first + 2, 23))
        kept.add(result, rows, result.isel(inline=rows), ["probability"])
    # With 5 lines the steps are no multiples of the kept ones, so the result itself must be read.
    source = result if most_lines == 5 else result * 0
    xr.testing.assert_identical(kept.of(source, most_lines), decimated(result, most_lines))


def test_checksums_in_the_background_are_those_of_the_files(tmp_path):
    (path := tmp_path / "stack.sgy").write_bytes(data := os.urandom(1000))
    with checksumming([path, tmp_path / "absent"]) as checksum:
        assert checksum(path) == hashlib.sha256(data).hexdigest()
