import pytest

from draughtline import Project
from draughtline.errors import DraughtlineError

FLOWS = "exporter,importer,value\nFrance,Chile,5\n"
DISTANCES = "iso_o,iso_d,dist\nFRA,CHL,11000\n"


def run(folder, files, settings=""):
    (folder / "draughtline.toml").write_text("[refresh]\nsettle_s = 0\n" + settings)
    for name, text in files.items():
        (folder / "data" / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / "data" / name).write_text(text)
    project = Project(folder)
    project.run(["trade"])
    return project


@pytest.mark.parametrize("source", ["trade", "covariates"])
def test_covariates_load_from_either_folder(tmp_path, source):
    project = run(tmp_path, {"trade/flows.csv": FLOWS, f"{source}/cepii.csv": DISTANCES})
    assert project.sql("SELECT exporter, value FROM trade_flows").values.tolist() == [["France", 5]]
    assert project.sql("SELECT value FROM pair_covariates").value.tolist() == [11000]
    assert set(project.sql("FROM trade_countries").country_iso3) == {"FRA", "CHL"}
    assert project.sql("FROM file_loads").rows_kept.tolist() == [1, 1]


def test_covariates_load_without_flows(tmp_path):
    project = run(tmp_path, {"covariates/cepii.csv": DISTANCES})
    assert len(project.sql("FROM pair_covariates")) == 1


def test_a_trade_folder_without_any_flows_is_an_error(tmp_path):
    with pytest.raises(DraughtlineError, match=r"cepii\.csv.*no column for value"):
        run(tmp_path, {"trade/cepii.csv": DISTANCES})


@pytest.mark.parametrize(
    ("columns", "message"),
    [('{ value = "tones" }', "'tones'"), ('{ valeu = "value" }', "Did you mean 'value'")],
)
def test_a_misspelt_setting_is_not_passed_over(tmp_path, columns, message):
    with pytest.raises(DraughtlineError, match=message):
        run(tmp_path, {"trade/flows.csv": FLOWS}, f"[sources.trade]\ncolumns = {columns}")
