import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.api import VAR

from draughtline.transform.weather.instruments import wind_instruments
from draughtline.transform.weather.options import WeatherOptions

ZONES = ["ne_coastal", "ne_open", "se_open"]
NAMES = [f"{zone}_{component}" for zone in ZONES for component in "uv"]


def planted(weeks=400):
    """A VAR(2) with a summer effect, and its shocks."""
    index = pd.date_range("2010-01-04", periods=weeks, freq="7D")
    shocks = np.random.default_rng(3).standard_normal((weeks, len(NAMES)))
    wind = shocks + 2 * np.isin((index + pd.Timedelta(days=3)).month, [6, 7, 8])[:, None]
    for week in range(2, weeks):
        wind[week] += 0.3 * np.roll(wind[week - 1], 1) + 0.45 * wind[week - 2]
    return pd.DataFrame(wind, index, NAMES), pd.DataFrame(shocks, index, NAMES)


def as_means(wind):
    zones = [
        pd.DataFrame({"zone": zone, "u_ms": wind[f"{zone}_u"], "v_ms": wind[f"{zone}_v"]})
        for zone in ZONES
    ]
    means = pd.concat(zones).dropna().rename_axis("week_start").reset_index()
    return means.assign(region_id=1, days=7, coverage_share=1.0)


def fit(means, **settings):
    zones = pd.DataFrame({"region_id": 1, "zone": ZONES, "area_km2": 1.0})
    return wind_instruments(means, zones, WeatherOptions(**settings))


def wide(table, index, values):
    named = table.assign(name=table["zone"] + "_" + table["component"])
    return named.pivot(index=index, columns="name", values=values)


@pytest.mark.parametrize("seasons", [4, 12])
def test_everything_equals_statsmodels(seasons):
    wind, _ = planted()
    tables = fit(as_means(wind), seasons=seasons)
    month = (wind.index + pd.Timedelta(days=3)).month
    dummies = pd.get_dummies(month if seasons == 12 else month % 12 // 3, dtype=float)
    model = VAR(wind.to_numpy(), exog=dummies.to_numpy())
    peer = model.fit(2, trend="n")
    shocks = wide(tables["weather_shocks"], "week_start", "shock_ms")
    np.testing.assert_allclose(shocks, peer.resid, atol=1e-8, rtol=0)
    terms = [f"season_{n + 1}" for n in range(seasons)]
    terms += [f"{name}_lag{lag}" for lag in (1, 2) for name in NAMES]
    for ours, theirs in (("estimate", peer.params), ("std_error", peer.stderr)):
        found = wide(tables["weather_coefficients"], "term", ours).loc[terms]
        np.testing.assert_allclose(found, theirs, atol=1e-8)
    criteria = model.select_order(4, trend="n").ics
    for name in ("aic", "bic"):
        np.testing.assert_allclose(tables["weather_lags"][name], criteria[name][-4:])
    assert tables["weather_models"]["largest_root"].item() == pytest.approx(
        1 / min(abs(peer.roots))
    )
    p_values = [acorr_ljungbox(column, [8])["lb_pvalue"].item() for column in peer.resid.T]
    np.testing.assert_allclose(tables["weather_series"]["ljung_box_p"], p_values)


def test_planted_lags_and_shocks_are_found():
    wind, shocks = planted()
    tables = fit(as_means(wind))
    assert tables["weather_lags"].query("is_chosen")["lags"].item() == 2
    assert wide(tables["weather_shocks"], "week_start", "shock_ms").corrwith(shocks).min() > 0.95


@pytest.mark.parametrize(
    "spoil",
    [
        lambda means, week: means[~week],
        lambda means, week: means.assign(days=np.where(week, 4, 7)),
        lambda means, week: means.assign(coverage_share=np.where(week, 0.5, 1)),
    ],
)
def test_a_gap_is_not_bridged(spoil):
    wind, _ = planted()
    means = as_means(wind)
    tables = fit(spoil(means, means["week_start"] == wind.index[100]), lags=2)
    lacking = wind.index.difference(tables["weather_shocks"]["week_start"].unique())
    assert list(lacking) == list(wind.index[[0, 1, 100, 101, 102]])
    assert tables["weather_models"]["gap_weeks"].item() == 1


def test_collinear_constant_and_sparse_series_are_dropped_and_listed():
    wind, _ = planted()
    wind["ne_open_u"] = wind["ne_coastal_u"] - 2 * wind["ne_coastal_v"]
    wind["ne_open_v"] = 3.0
    wind.loc[wind.index[50:], "se_open_u"] = np.nan
    tables = fit(as_means(wind))
    assert (
        tables["weather_series"]["status"].tolist()
        == np.repeat(["kept", "collinear", "sparse"], 2).tolist()
    )
    assert tables["weather_shocks"]["week_start"].max() == wind.index[-1]


def test_the_weeks_said_to_be_needed_are_enough():
    model = fit(as_means(planted(12)[0]))["weather_models"].iloc[0]
    needed = model["needed_weeks"] + model["lags"]
    statuses = [
        fit(as_means(planted(weeks)[0]))["weather_models"]["status"].item()
        for weeks in (needed - 1, needed)
    ]
    assert statuses == ["too_short", "fitted"]
