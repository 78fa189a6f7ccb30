import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from draughtline.transform.voyages.cargo.chain import CHANCES, infer, smooth
from draughtline.transform.voyages.cargo.states import Fits, States


@given(arrays(float, (4, 3, 3), elements=st.floats(0.01, 1)))
def test_smoothing_equals_summing_over_every_history(factors):
    expected = np.zeros_like(factors)
    for states in itertools.product(range(3), repeat=5):
        steps = (np.arange(4), states[:-1], states[1:])
        expected[steps] += factors[steps].prod()
    np.testing.assert_allclose(smooth(factors), expected / expected[0].sum(), atol=1e-9)


@pytest.mark.parametrize("threads", [1, 2, 3, 64])
def test_every_idle_ship_keeps_its_prior_on_any_number_of_threads(threads):
    stays_of_ship = [3, 1, 4, 2, 5]
    cargo_weight = np.array([[0, share, 1 - share] for share in (0.1, 0.3, 0.5, 0.7, 0.9)])
    states = States(np.full(5, 3), np.ones((5, 3)), np.ones((5, 3)), cargo_weight)
    chances = np.zeros(15, CHANCES)
    chances["idle"] = 1
    fits = Fits(np.ones((15, 3)), np.ones((15, 3)))

    _, on_leg = infer(chances, fits, states, np.cumsum([0, *stays_of_ship]), threads)

    prior = (cargo_weight + np.array([1, 0, 0])) / 2
    np.testing.assert_allclose(on_leg, prior.repeat(stays_of_ship, axis=0))
