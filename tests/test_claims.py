import re

import pytest

from longevity import claims, datasets

from .conftest import CHAPTERS

LABELS = {
    "fig-ultimate": "1 2 3 a1 a2 a3 a4",
    "fig-principle": "1a 1b 2a 2b 3a 3b 4a 4b 5 6 7 8 9 10 11 12 13 14 15 16 17",
    "fig-survival": "1 2 3 4 5 6 7 8 9",
    "fig-kiss": "1 2 3 4 5",
    "fig-gennery": "1 2 3 4",
    "tab-ultimate": "s1 s2 s3",
    "tab-principle": "1 2 3",
    "tab-kiss": "1 2 3",
    "tab-gennery": "1",
}


@pytest.mark.parametrize(
    ("printed", "here", "kind", "expected"),
    [
        ("86.98", 86.984, "age", "reproduced"),
        ("86.98", 86.99, "age", "close"),
        ("86.98", 87.3, "age", "differs"),
        ("2.951e-5", 2.955e-5, "estimate", "close"),
        ("2.951e-5", 2.96e-5, "estimate", "differs"),
        ("110 to 115", 112, "limit", "reproduced"),
        ("110 to 115", 118, "limit", "differs"),
        ("110 to 115", 109.7, "limit", "close"),
        ("30", 33, "about", "reproduced"),
        ("30", 36, "about", "close"),
        ("0.5", 0.68, "about", "differs"),
        ("0", 0, "curve", "close"),
        ("0", 9, "curve", "close"),
        ("0", 11, "curve", "differs"),
        ("36.79", 36.79, "identity", "not counted"),
        ("124", float("inf"), "limit", "differs"),
        ("6270", 1, "input", "input"),
    ],
)
def test_verdicts(printed, here, kind, expected):
    assert claims.verdict(printed, here, kind) == expected


def test_a_drifted_or_unknown_claim_fails():
    with pytest.raises(AssertionError, match="kiss-2060 has drifted"):
        claims.check({"kiss-2060": 0.5})
    with pytest.raises(KeyError, match="not in the ledger"):
        claims.check({"kiss-2061": 0.5})


def test_the_cause_of_a_difference_is_shown_or_called_unknown():
    rows = claims.ledger()
    assert rows.index.is_unique
    causes = rows.query("verdict == 'differs'").cause
    assert causes.str.match("Unknown[.]|Shown in the chapter: ").all()
    assert (rows.query("verdict != 'differs'").cause == "").all()


def test_no_value_is_counted_twice():
    rows = claims.ledger().query("verdict in ['reproduced', 'close', 'differs'] and here != 0")
    assert rows[rows.here.duplicated(keep=False)].index.tolist() == []


def test_each_row_of_weons_tables_is_judged_as_a_curve():
    verdicts = claims.ledger().verdict
    for row in datasets.printed("weon").itertuples():
        name = f"principle-{row.population}-{row.year}"
        assert verdicts[f"{name}-curve"] in ("reproduced", "close", "differs")
        assert {verdicts[f"{name}-beta{power}"] for power in range(3)} == {"not counted"}


def test_the_ledger_agrees_with_the_printed_tables():
    printed = claims.ledger().printed
    for row in datasets.printed("kiss").itertuples():
        for name in ("alpha", "K", "gamma", "log_likelihood"):
            value = printed[f"kiss-{name}-{row.b}-{row.entry_age}"]
            assert float(value) == pytest.approx(getattr(row, name), rel=1e-12)


def test_every_claim_is_checked_in_its_chapter(site):
    for chapter, rows in claims.ledger().groupby("chapter"):
        page = (site / f"book/{chapter}.html").read_text("utf-8")
        assert set(rows.index) == set(re.findall(r'<tr id="claim-([^"]+)"', page))


def test_the_scoreboard_links_to_46_figures_and_10_tables(site):
    labels = [f"{kind}-{number}" for kind, numbers in LABELS.items() for number in numbers.split()]
    assert len(labels) == 46 + 10
    source = "".join(path.read_text("utf-8") for path in CHAPTERS)
    scoreboard = (site / "book/reference/scoreboard.html").read_text("utf-8")
    for label in labels:
        assert f"({label})=" in source or f"name: {label}\n" in source
        assert f'.html#{label}"' in scoreboard
