"""Choose among the files that were found, and make life tables of them."""

import warnings
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from .. import lifetable
from .._arrays import Array, listing, spans
from .._tables import KEYS, describe
from ._blocks import Block, blocks, complete
from ._files import FailedDownload, NotATable, PathLike, sources
from ._recognise import WANTED, Found, is_header, recognise
from ._sheet import from_frame, sheets

_FILES = {"deaths": "Deaths_1x1.txt", "mx": "Mx_1x1.txt", "exposure": "Exposures_1x1.txt"}


def read_life_tables(
    source: PathLike | pd.DataFrame | Iterable[PathLike],
    *more: PathLike,
    cohort: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Life tables from files, folders, zips or a DataFrame, recognised by their content.

    The columns are population, sex, year, age, mx, qx, ax, lx, dx, Lx, Tx and ex. Where a
    population has period and cohort tables, the period ones are read, unless ``cohort`` is
    true. ``decimal`` ("." or ",") and ``encoding`` settle what a file leaves ambiguous.

    >>> table = read_life_tables(pd.DataFrame({"Age": [0, 1, 2], "qx": [0.1, 0.5, 1]}))
    >>> table.lx.tolist()
    [100000.0, 90000.0, 45000.0]
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}.")
    if isinstance(source, pd.DataFrame):
        found = [recognise(from_frame(source)), *(survey(more, encoding) if more else [])]
    else:
        paths = [source] if isinstance(source, str) or not isinstance(source, Iterable) else source
        found = survey([*paths, *more], encoding)
    return assemble(found, cohort, decimal)


def survey(paths: Collection[PathLike], encoding: str | None = None) -> list[Found]:
    """What the files hold, as far as their first lines tell."""
    found, passed = [], []
    for source in {source.name: source for path in paths for source in sources(path)}.values():
        try:
            found += [recognise(sheet) for sheet in sheets(source, is_header, WANTED, encoding)]
        except NotATable as error:
            if source.chosen:
                raise ValueError(str(error)) from None
            if isinstance(error, FailedDownload):
                warnings.warn(f"Passed over: {error}", stacklevel=3)
            passed.append(f"\n  {error}")
    if not found:
        raise ValueError(f"There is no life table in {listing(paths)}.{''.join(passed[:5])}")
    return found


def assemble(
    found: list[Found],
    cohort: bool | None = None,
    decimal: str | None = None,
    rates: bool = False,
    progress: Callable[[int, int, str], None] = lambda number, count, name: None,
) -> pd.DataFrame:
    """The life tables. With `rates`, counts are read even beside published tables, for `rate`."""
    if cohort is None:
        cohort = all(item.cohort for item in found)
        chosen = [item.sheet.name for item in found if item.cohort and item.sheet.chosen]
        if chosen and not cohort:
            raise ValueError(f"{chosen[0]} is a cohort table. Read it apart from the period ones.")
    groups: dict[str, list[Found]] = {}
    for item in found:
        if item.cohort == cohort:
            groups.setdefault(item.population, []).append(item)
    if not groups:
        raise ValueError(f"These files hold no {'cohort' if cohort else 'period'} tables.")
    parts = []
    for number, (population, group) in enumerate(groups.items(), 1):
        progress(number, len(groups), population)
        parts += _population(group, decimal, rates)
    seen: dict[tuple, str] = {}
    for name, part in parts:
        first = np.flatnonzero(part["age"].to_numpy() == 0)
        for key in zip(*(np.asarray(part[column].array)[first].tolist() for column in KEYS)):
            if key in seen:
                twice = describe(pd.Series(key))
                raise ValueError(f"{seen[key]} and {name} both hold {twice}. Pass one of them.")
            seen[key] = name
    tables = pd.concat([part for _, part in parts], ignore_index=True)
    return tables if rates else tables[lifetable.COLUMNS]


def _population(
    group: list[Found], decimal: str | None, rates: bool
) -> list[tuple[str, pd.DataFrame]]:
    for coarse in ("abridged", "pooled_years"):
        fine = [item for item in group if item.sheet.chosen or not getattr(item, coarse)]
        group = fine or group
    tables = [item for item in group if item.statistic == "table"]
    parts = [(item.sheet.name, part) for item in tables for part in _from_table(item, decimal)]
    counts = [item for item in group if item.statistic != "table"]
    paired = {item.statistic == "exposure" for item in counts} == {True, False}
    covered = {sex for _, part in parts for sex in part["sex"].unique()} if counts else set()
    if not counts or (
        tables and (not paired or group[0].cohort or len(covered) == 3 and not rates)
    ):
        return parts
    built = _from_pair(counts, decimal)
    if rates and parts:
        raw = built[[*KEYS, "age", "rate"]]
        parts = [(n, part[lifetable.COLUMNS].merge(raw, how="left")) for n, part in parts]
    return [
        *parts,
        (counts[0].sheet.name, built[~built["sex"].isin(covered)] if covered else built),
    ]


def _from_table(item: Found, decimal: str | None) -> list[pd.DataFrame]:
    parts = complete(list(blocks(item, decimal)), _essential)
    counted = [block for block in parts if not block.values.keys() & {"lx", "qx", "mx"}]
    return _from_counts(counted) + [
        lifetable.frame(block.labels, _functions(block))
        for block in parts
        if block.values.keys() & {"lx", "qx", "mx"}
    ]


def _basis(block: Block) -> str:
    """The column from which the rest of the table follows."""
    values = block.values
    if "lx" in values and "qx" in values and not _is_whole(block):
        return "qx" if (values["lx"] == 0).any() else "lx"  # lx may be rounded to 0 early
    return next(name for name in ("lx", "qx", "mx", "deaths") if name in values)


def _is_whole(block: Block) -> bool:
    return block.values.keys() >= set(lifetable.FUNCTIONS)


def _essential(block: Block) -> Array:
    basis = _basis(block)
    return block.values[basis] + (block.values["exposure"] if basis == "deaths" else 0)


def _functions(block: Block) -> dict[str, Array]:
    """Every column of the life table: as published if all are there, and otherwise derived."""
    values, basis, sex = block.values, _basis(block), block.labels["sex"].to_numpy(dtype=object)
    if _is_whole(block):
        scale = lifetable.RADIX / values["lx"][:, :1]
        counts = ("lx", "dx", "Lx", "Tx")
        return {n: values[n] * (scale if n in counts else 1) for n in lifetable.FUNCTIONS}
    ax = np.full(values[basis].shape, 0.5)
    with np.errstate(divide="ignore", invalid="ignore"):
        if basis == "mx":
            mx = values["mx"]
            block.refuse(mx[:, :1] > 1, "mx", "too high. Give it per person, not per 1,000.")
            ax[:, 0] = lifetable.infant_ax(mx[:, 0], sex)
            qx = np.minimum(mx / (1 + (1 - ax) * mx), 1)
        else:
            qx = values.get("qx", ax * np.nan).copy()
            if basis == "lx":
                lx = values["lx"]
                qx[:, :-1] = np.where(lx[:, :-1] > 0, 1 - lx[:, 1:] / lx[:, :-1], 1)
            ax[:, 0] = lifetable.infant_ax(qx[:, 0] / (1 - 0.8 * qx[:, 0]), sex)
        closed = block.is_open | (qx[:, -1] == 1)
        last_ex = np.where(closed, 1 / values.get("mx", ax * np.nan)[:, -1], np.nan)
    last_ex = values["ex"][:, -1] if "ex" in values else last_ex
    qx[closed, -1], ax[closed, -1] = 1, last_ex[closed]
    found = lifetable.from_chances(qx, ax, last_ex)
    return found | ({"mx": values["mx"]} if "mx" in values else {})


def _from_counts(parts: list[Block]) -> list[pd.DataFrame]:
    found = []
    for width in sorted({block.rows.shape[1] for block in parts}):
        same = [block for block in parts if block.rows.shape[1] == width]
        for block in same:
            young = block.values["exposure"][:, :80]
            if (young == 0).any(axis=1).all():
                block.refuse(young == 0, "exposure", "so there is no rate. Pool several years.")
        labels = pd.concat([block.labels for block in same], ignore_index=True)
        deaths, exposure = (
            np.concatenate([b.values[n] for b in same]) for n in ("deaths", "exposure")
        )
        found.append(lifetable.build(labels, deaths, exposure, smooth=True))
    return found


def _from_pair(items: list[Found], decimal: str | None) -> pd.DataFrame:
    """Life tables from a file of exposures and one of deaths or rates."""
    files: dict[str, Found] = {}
    for item in items:
        if (twin := files.setdefault(item.statistic, item)) is not item:
            raise ValueError(
                f"{twin.sheet.name} and {item.sheet.name} both hold the {item.statistic} of "
                f"{item.population}. Pass one of them."
            )
    top, exposed, first = files.get("deaths", files.get("mx")), files.get("exposure"), items[0]
    if first.cohort:
        raise ValueError(
            f"{first.sheet.name} holds cohort counts, and the method here is for periods. "
            "Download the cohort life table (bltcoh_1x1.txt) instead."
        )
    if top is None or exposed is None:
        list(blocks(first, decimal))  # a fault in the file itself comes first
        has = {"deaths": "deaths", "mx": "death rates", "exposure": "exposures"}[first.statistic]
        needs, file = ("exposures", _FILES["exposure"]) if top else ("deaths", _FILES["deaths"])
        raise ValueError(
            f"{first.sheet.name} holds {has}, and a life table also needs {needs}. Download "
            f"{file} for {first.population} from mortality.org and pass both, or their folder."
        )
    exposures = complete(list(blocks(exposed, decimal)), lambda block: block.values["exposure"])
    pairs, alone = [], []
    for block in blocks(top, decimal):
        keys = pd.Index(block.labels["year"])
        for other in (b for b in exposures if b.labels["sex"].iat[0] == block.labels["sex"].iat[0]):
            place = pd.Index(other.labels["year"]).get_indexer(keys)
            if (place >= 0).any() and other.rows.shape[1] != block.rows.shape[1]:
                raise ValueError(
                    f"{top.sheet.name} and {exposed.sheet.name} end at different ages in "
                    f"{spans(keys[place >= 0])}. One may be cut short: download both again."
                )
            if (place >= 0).any():
                pairs.append(
                    _join(block.take(np.flatnonzero(place >= 0)), other, place[place >= 0])
                )
        alone += keys[~np.isnan(block.values[top.statistic]).all(axis=1)].tolist()
    alone += [year for block in exposures for year in block.labels["year"].tolist()]
    if not pairs:
        raise ValueError(f"{top.sheet.name} and {exposed.sheet.name} have no year in common.")
    both = {year for block in pairs for year in block.labels["year"].tolist()}
    if alone := [year for year in alone if year not in both]:
        names = f"{top.sheet.name} and {exposed.sheet.name}"
        warnings.warn(f"Left out {spans(alone)}: in only one of {names}.", stacklevel=2)
    return pd.concat(_from_counts(complete(pairs, _essential)), ignore_index=True)


def _join(top: Block, exposed: Block, place: np.ndarray) -> Block:
    exposure = exposed.values["exposure"][place]
    if "deaths" in top.values:
        deaths = top.values["deaths"]
    else:  # two decimals, as the HMD keeps them, so that 100 deaths do not become 100.00004
        deaths = np.where(exposure == 0, 0, top.values["mx"] * exposure).round(2)
    return replace(top, values={"deaths": deaths, "exposure": exposure})
