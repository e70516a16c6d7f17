import csv
import io

import numpy as np
import pytest

from tests.support.api import ok, refused


def test_csv_holds_the_draws_that_were_summarised(shared_client, fitted):
    path = f"/v1/fits/{fitted('chilkat')}"
    rows = list(csv.DictReader(io.StringIO(shared_client.get(f"{path}/draws").text)))
    assert len(rows) == ok(shared_client.get(path))["diagnostics"]["draws"]
    beta = ok(shared_client.get(f"{path}/parameters"))["parameters"]["beta"]
    assert np.median([float(row["beta"]) for row in rows]) == pytest.approx(beta["median"], 1e-12)


def test_csv_has_a_column_for_each_year_of_a_state(shared_client, fitted):
    path = f"/v1/fits/{fitted('salcha-bayes')}"
    rows = list(csv.DictReader(io.StringIO(shared_client.get(f"{path}/draws?states=true").text)))
    last = ok(shared_client.get(f"{path}/states"))["states"]["residual"][-1]
    drawn = [float(row[f"residual[{last['year']}]"]) for row in rows]
    assert np.median(drawn) == pytest.approx(last["median"], 1e-5)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_arviz_opens_the_netcdf(shared_client, fitted, tmp_path):
    import arviz

    path, file = f"/v1/fits/{fitted('chilkat')}", tmp_path / "draws.nc"
    file.write_bytes(shared_client.get(f"{path}/draws?format=netcdf").content)
    posterior = arviz.from_netcdf(file).posterior

    phi = ok(shared_client.get(f"{path}/parameters"))["parameters"]["phi"]
    assert float(posterior["phi"].median()) == pytest.approx(phi["median"])
    assert posterior["maturity[5]"].dims == ("chain", "draw")
    assert posterior["maturity[5]_by_year"].ndim == 3
    last = ok(shared_client.get(f"{path}/states"))["states"]["escapement"][-1]
    drawn = posterior["escapement"].sel(year=last["year"])
    assert float(drawn.median()) == pytest.approx(last["median"], 1e-5)


def test_a_method_without_draws_says_so(shared_client, fitted):
    answer = shared_client.get(f"/v1/fits/{fitted('anchor-percentile')}/draws")
    assert "percentile" in refused(answer, 409)["detail"]
