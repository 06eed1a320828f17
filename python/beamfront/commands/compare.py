"""beamfront compare: algorithms side by side over many seeds."""

from argparse import Namespace

from .. import plot
from ..analysis.study import compare
from .shared import Target, check_free, save_figure


def run(options: Namespace) -> int:
    target = Target.named(options.problem).told_of_element()
    settings = [target.settings(name.strip(), options) for name in options.algorithms.split(",")]
    if options.plot:
        check_free(options.plot, options.overwrite)
    study = compare(
        target.spec.problem,
        settings,
        options.runs,
        seed=options.seed,
        threads=options.threads,
        progress=True,
    )
    print(study)
    if options.plot:
        save_figure(options.plot, plot.study(study))
    return 0
