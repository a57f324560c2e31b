import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit, logit

import longevity as lg


def counts(last=110, exposure=1e4, rate=lambda x: 0.02 + 0 * x):
    age = np.arange(last + 1)
    return pd.DataFrame({"age": age, "deaths": exposure * rate(age + 0.5), "exposure": exposure})


@pytest.mark.parametrize("last", [5, 60, 85, 99, 110, 120])
def test_a_constant_rate_gives_its_inverse_at_any_open_age(last):
    table = lg.lifetable.from_counts(counts(last))
    assert_allclose(table.ex, 50, rtol=1e-5)
    assert table.dx.sum() == pytest.approx(100_000) and table.qx.iloc[-1] == 1


def test_smoothing_starts_where_either_sex_has_100_deaths():
    danes = lg.datasets.danish_counts().query("year == 1974")
    start = danes.query("age >= 80 and deaths <= 100").age.min()
    women = danes.query("sex == 'female'").set_index("age")
    mx = lg.lifetable.from_counts(danes).query("sex == 'female'").set_index("age").mx
    old = women.loc[80:98]
    law = lg.fit_rates(lg.laws.Kannisto, old.index, old.deaths, old.exposure, midpoint=True).law
    raw = women.deaths / women.exposure
    assert_allclose(mx[:start], raw[:start])
    assert_allclose(mx.loc[start:98], law.hazard(np.arange(start, 99) + 0.5), rtol=1e-4)
    assert mx[99] == raw[99]


def test_a_table_with_no_exposure_is_left_out_by_name():
    broken = counts().assign(year=2001)
    broken.loc[30, ["deaths", "exposure"]] = 0
    with pytest.warns(UserWarning, match="total 2001"):
        tables = lg.lifetable.from_counts(pd.concat([counts().assign(year=2000), broken]))
    assert set(tables.year) == {2000}


@pytest.mark.parametrize(
    "frame, message",
    [
        (counts().drop(index=7), "missing ages: 7"),
        (counts().drop(columns="exposure"), "no column exposure"),
        (counts().assign(deaths=-1), "deaths is negative"),
        (counts().assign(sex="boys"), "not boys"),
    ],
)
def test_bad_counts(frame, message):
    with pytest.raises(ValueError, match=message):
        lg.lifetable.from_counts(frame)


def test_against_the_published_danish_tables(shared):
    folder = shared / "published/DNK"
    ours = lg.read_life_tables(folder / "Mx_1x1.txt", folder / "Exposures_1x1.txt")
    both = lg.read_life_tables(folder).merge(ours, on=["sex", "year", "age"], suffixes=("_hmd", ""))
    births = both.query("age == 0")
    gaps = (both.lx - both.lx_hmd).abs().groupby([both.sex, both.year]).max()
    assert len(births) == 185 * 3
    assert_allclose(births.ex, births.ex_hmd, atol=0.01)
    assert (gaps <= 1.5).mean() >= 0.95 and gaps.max() < 10

    # Where one sex is further off, the HMD's curve stops short of the maximum that ours reaches.
    rates, exposures = (
        pd.read_csv(folder / name, sep=r"\s+", skiprows=2, na_values=".").fillna(0)
        for name in ("Mx_1x1.txt", "Exposures_1x1.txt")
    )
    far, x = gaps[gaps > 1.5], np.arange(80, 111)
    assert set(far["total"].index) <= set(far.drop("total").index.get_level_values("year"))
    for sex, year in far.drop("total").index:
        table = both.query("sex == @sex and year == @year and age >= 95")
        rate, exposure = (
            t[t.Year == year][sex.title()].to_numpy()[80:] for t in (rates, exposures)
        )
        lines = [np.polyfit(table.age, logit(mx), 1) for mx in (table.mx, table.mx_hmd)]
        mu = expit([np.polyval(line, x) for line in lines])
        mine, theirs = (exposure * (rate * np.log(mu) - mu)).sum(axis=1)
        assert 0 < mine - theirs < 0.03
