import pytest

from draughtline.demo.shipbuilding.industry import simulate_industry


@pytest.fixture(scope="session")
def industry():
    return simulate_industry(seed=1)
