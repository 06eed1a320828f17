import numpy as np
import pytest

import beamfront as bf

EFFICIENCY = bf.TaperEfficiency()


@pytest.mark.parametrize("element", [None, "cosine"])
def test_it_is_the_textbook_ratio_over_the_elements_that_are_on(element):
    array = bf.Array(bf.layouts.linear(5), [1, 2, 0, 2, 1], element).steered(25)
    assert EFFICIENCY(array) == pytest.approx(6**2 / (4 * 10))


def test_phase_errors_count():
    array = bf.Array([0, 0.5], np.exp([0.3j, -0.3j]), beam_deg=0)
    assert EFFICIENCY(array) == pytest.approx(np.cos(0.3) ** 2)


def test_convex_and_the_local_search_agree_on_a_limit():
    space = bf.FreeWeights(bf.layouts.linear(12), element="cosine")
    problem = bf.Synthesis(space, bf.PeakSidelobe(beyond_deg=16), require=EFFICIENCY.at_least(0.9))
    convex = bf.optimize(problem)
    memetic = bf.optimize(problem, bf.algorithms.Memetic(effort=0.02), seed=1)
    assert convex.algorithm.name == "convex"
    assert 0.9 <= EFFICIENCY(convex.pick()) < 0.901
    assert memetic.F[0, 0] == pytest.approx(convex.F[0, 0], abs=0.02)
