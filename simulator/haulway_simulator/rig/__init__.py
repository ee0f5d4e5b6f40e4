"""A simulated truck in real time, on the sockets that an agent would find on a real one."""

from haulway_simulator.rig.bench import Rig, Script
from haulway_simulator.rig.config_file import write_config
from haulway_simulator.rig.ports import Ports
from haulway_simulator.rig.terminal import obey, typed_lines
from haulway_simulator.rig.truth_log import TruthLog

__all__ = ["Ports", "Rig", "Script", "TruthLog", "obey", "typed_lines", "write_config"]
