"""The sample mine: an invented open pit and its roads, placed at Carajás."""

from haulway_simulator.mine.layout import EPSG, sample_mine
from haulway_simulator.mine.network import Mine, Station
from haulway_simulator.mine.survey import recording_csv

__all__ = ["EPSG", "Mine", "Station", "recording_csv", "sample_mine"]
