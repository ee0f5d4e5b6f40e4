"""Fills numba's cache, so that the first drive does not wait for the compiler."""

from haulway_cli.simulation.closed_loop import ClosedLoop
from haulway_cli.simulation.trial import Trial
from haulway_simulator.mine import sample_mine

if __name__ == "__main__":
    ClosedLoop(Trial(sample_mine().spare_road)).start()
