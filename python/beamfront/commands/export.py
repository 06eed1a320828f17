"""beamfront export: a design's weights as a field solver's source table."""

from argparse import Namespace

from ..files.sources import refuse_other_waves, write_sources
from ..reading.units import design_frequency_hz
from .given import array_of
from .shared import check_free, wave_of


def run(options: Namespace) -> int:
    check_free(options.out, options.overwrite)
    if options.format == "cst":
        refuse_other_waves(options.speed)
    array = array_of(options)
    names = options.ports
    if names and len(names) == 1 and "{n}" in names[0]:
        names = [names[0].replace("{n}", str(n)) for n in range(1, len(array) + 1)]
    frequency = design_frequency_hz(**wave_of(options))
    write_sources(
        options.out, array, options.format, frequency=frequency, port_names=names, overwrite=True
    )
    print(f"wrote {len(array):,} sources to {options.out}")
    return 0
