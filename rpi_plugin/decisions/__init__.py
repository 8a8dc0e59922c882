"""What a team decides on, from a result alone: maps, volumes, connected bodies and well prognoses."""

from rpi_plugin.decisions.bodies import Body, connected_bodies
from rpi_plugin.decisions.maps import zone_maps
from rpi_plugin.decisions.net_pay import WellPay, net_pay_along
from rpi_plugin.decisions.summary import summarise_decisions
from rpi_plugin.decisions.volumes import PoreVolume, hydrocarbon_pore_volume
from rpi_plugin.decisions.wellsite import Prognosis, prognosis

__all__ = [
    "Body",
    "PoreVolume",
    "Prognosis",
    "WellPay",
    "connected_bodies",
    "hydrocarbon_pore_volume",
    "net_pay_along",
    "prognosis",
    "summarise_decisions",
    "zone_maps",
]
