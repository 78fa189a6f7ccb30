"""Figures printed in Dunn and Leibovici (April 2024)."""

# What is matched. The steady state of the business cycles differs by footnote 18 and Table 3.
STEADY_TARGETS = {
    "import_share": 0.146,
    "input_import_share": 0.263,
    "shipping_cost_share": 0.043,
    "mean_utilisation": 0.93,
    "ship_depreciation": 0.0292,
}
PANDEMIC_TARGETS = {
    "tradable_absorption": 0.054,
    "shipping_supply": -0.128,
    "investment": -0.042,
    "ship_investment_rate": 0.037,
    "utilisation": 0.042,
}
CYCLE_STEADY_TARGETS = STEADY_TARGETS | {
    "shipping_cost_share": 0.046,
    "mean_utilisation": 0.92,
    "ship_depreciation": 0.03,
}
CYCLE_TARGETS = {
    "gdp_sd": 0.0192,
    "tradable_absorption_sd": 1.26,
    "investment_sd": 3.27,
    "ship_investment_rate_sd": 1.50,
    "utilisation_sd": 1.92,
}

# Inputs of sections 6 and 7.
PRODUCTIVITY_PERSISTENCE = 0.906
PRODUCTIVITY_SPILLOVER = 0.088
DETOUR_DAYS = 14

# Never matched: the paper's model, and its data where it gives them (5.4 to 5.6, Tables 4 and 5).
UNTARGETED = {
    "peak_shipping_cost": (1.35, 1.75),
    "gdp_trough_ratio": (2.5, None),
    "demand_share_of_trough": (2 / 3, None),
    "shipping_cost_sd": (8.14, 7.70),
    "shipping_cost_sd_at_pandemic_costs": (None, 7.70),
    "shipping_cost_correlation": (0.70, 0.38),
    "consumption_sd": (0.76, 0.75),
    "imports_sd": (0.76, 3.08),
    "elastic_gdp_sd": (0.0210, None),
}
