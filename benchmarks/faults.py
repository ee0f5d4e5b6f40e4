"""Reaction time, stopping distance and worst offset for each fault: the worst over the scenes."""

from haulway_cli.simulation.closed_loop import ALL_FAULTS
from support import output
from support.fault_scenes import SCENES, break_it


def worst_of(name, seeds):
    outcomes = [
        break_it(name, scene, seed)[1] for scene in SCENES.values() for seed in range(seeds)
    ]
    stopped = [outcome for outcome in outcomes if outcome.fault]
    measures = "reaction_s", "stopping_m", "worst_offset_m"
    return {
        "stopped": f"{len(stopped)}/{len(outcomes)}",
        **{m: max((getattr(outcome, m) for outcome in stopped), default=None) for m in measures},
        "raised": " ".join(sorted({outcome.fault for outcome in stopped})),
    }


def main():
    parser = output.parser(__doc__)
    parser.add_argument("--seeds", type=int, default=5, help="runs of each fault in each scene")
    arguments = parser.parse_args()
    faults = {name: worst_of(name, arguments.seeds) for name in ALL_FAULTS}
    output.show({"faults": faults}, arguments.json)


if __name__ == "__main__":
    main()
