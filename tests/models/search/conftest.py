import pytest

from draughtline.demo.market.economy import plant, random_geography
from draughtline.demo.market.fleet import simulate_weeks
from draughtline.models.search.panel import Data, Routes


@pytest.fixture(scope="session")
def geography():
    return random_geography(15, seed=0)


@pytest.fixture(scope="session")
def planted(geography):
    return plant(geography, 5000)


@pytest.fixture(scope="session")
def history(planted):
    """A simulated panel of the paper's size."""
    return simulate_weeks(*planted, weeks=200, seed=0)


@pytest.fixture(scope="session")
def data(geography, history):
    return Data(history.panel(geography.names), Routes(geography.sailing_weeks))


@pytest.fixture(scope="session")
def options(geography):
    return geography.options.model_copy(update={"bootstrap_draws": 0})
