"""A vector autoregression with season effects on a weekly series that may have gaps."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc

_LJUNG_BOX_WEEKS = 8


@dataclass(frozen=True)
class Var:
    """A fitted VAR. Frames have a column for each equation."""

    lags: int
    coefficients: pd.DataFrame
    std_errors: pd.DataFrame
    observed: pd.DataFrame
    residuals: pd.DataFrame

    def criteria(self) -> tuple[float, float]:
        """The AIC and the BIC, per week."""
        weeks, residuals = len(self.residuals), self.residuals.to_numpy()
        fit = np.linalg.slogdet(residuals.T @ residuals / weeks)[1]
        size = self.coefficients.size / weeks
        return fit + 2 * size, fit + np.log(weeks) * size

    def largest_root(self) -> float:
        """The spectral radius of the companion matrix."""
        series = self.coefficients.shape[1]
        companion = np.eye(series * self.lags, k=-series)
        companion[:series] = self.coefficients.to_numpy()[-series * self.lags :].T
        return float(abs(np.linalg.eigvals(companion)).max())

    def diagnostics(self) -> pd.DataFrame:
        """Fit and leftover autocorrelation of each equation. No pair of weeks spans a gap."""
        squares = (self.residuals**2).sum()
        weeks, spaced = len(self.residuals), self.residuals.asfreq("7D")
        steps = range(1, min(_LJUNG_BOX_WEEKS, weeks - 1) + 1)
        correlations = [(spaced * spaced.shift(step)).sum() / squares for step in steps]
        statistic = sum(r**2 / (weeks - step) for step, r in zip(steps, correlations, strict=True))
        return pd.DataFrame(
            {
                "r_squared": 1 - squares / ((self.observed - self.observed.mean()) ** 2).sum(),
                "shock_sd_ms": np.sqrt(squares / (weeks - len(self.coefficients))),
                "autocorrelation": correlations[0],
                "ljung_box_p": chdtrc(len(steps), weeks * (weeks + 2) * statistic),
            }
        )


def season_dummies(weeks: pd.DatetimeIndex, seasons: int) -> pd.DataFrame:
    """An indicator for each season that occurs. A week belongs to the month of its Thursday."""
    month = (weeks + pd.Timedelta(days=3)).month.to_numpy()
    season = month if seasons == 12 else month % 12 // 3 + 1
    return pd.get_dummies(pd.Series(season, weeks), prefix="season", dtype=float)


def usable_weeks(series: pd.DataFrame, lags: int) -> pd.DatetimeIndex:
    """Weeks in which all series and all their lags exist. ``series`` has a row for every week."""
    complete = series.notna().all(axis=1)
    return pd.DatetimeIndex(series.index[complete.rolling(lags + 1).sum() == lags + 1])


def fit_var(series: pd.DataFrame, lags: int, seasons: int, weeks: pd.DatetimeIndex) -> Var:
    """Least squares, equation by equation, on ``weeks``."""
    lagged = [series.shift(lag).add_suffix(f"_lag{lag}").loc[weeks] for lag in range(1, lags + 1)]
    terms = pd.concat([season_dummies(weeks, seasons), *lagged], axis=1)
    observed, inverse = series.loc[weeks], np.linalg.pinv(terms.to_numpy())
    coefficients = inverse @ observed.to_numpy()
    residuals = observed - terms.to_numpy() @ coefficients
    variance = (residuals.to_numpy() ** 2).sum(axis=0) / (len(weeks) - terms.shape[1])
    std_errors = np.sqrt(np.outer((inverse**2).sum(axis=1), variance))
    return Var(
        lags,
        pd.DataFrame(coefficients, terms.columns, series.columns),
        pd.DataFrame(std_errors, terms.columns, series.columns),
        observed,
        residuals,
    )
