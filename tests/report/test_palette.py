"""The colours of facies."""

from rpi_plugin.palette import facies_colours


def test_the_wet_reservoir_is_blue_wherever_the_study_lists_it():
    (blue,) = facies_colours(["sand"], ["brine"])
    colours = facies_colours(["marl", "tight", "pay", "brine_carbonate"], ["brine", "brine", "oil", "brine"])
    assert colours[3] == blue and len(set(colours)) == 4
