"""Work out from its header and title what a sheet holds, and of whom."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from itertools import zip_longest

import numpy as np

from ._files import NotATable
from ._sheet import Row, Sheet, _number, text_of

NAMES = {
    "AUT": "Austria",
    "BEL": "Belgium",
    "CAN": "Canada",
    "CHE": "Switzerland",
    "DEUTW": "West Germany",
    "DNK": "Denmark",
    "FIN": "Finland",
    "FRATNP": "France",
    "GBR_NP": "United Kingdom",
    "ISL": "Iceland",
    "ITA": "Italy",
    "JPN": "Japan",
    "NLD": "Netherlands",
    "NOR": "Norway",
    "SWE": "Sweden",
    "USA": "United States",
}
_CODES = {name.lower(): code for code, name in NAMES.items()} | {
    "france, total population": "FRATNP",
    "the united states of america": "USA",
}
_HEADINGS = {
    "age": "age ages x ageyears ageinyears agex exactage ageinterval agegroup",
    "year": "year years period calendaryear",
    "sex": "sex gender",
    "population": "population popname pop country countrycode location region state area",
    "lx": "lx survivors survival sx numberofsurvivors numbersurviving numberoflives",
    "qx": "qx q nqx deathprobability probabilityofdeath probabilityofdying",
    "mx": "mx m nmx rate deathrate mortalityrate centraldeathrate",
    "deaths": "deaths death numberofdeaths",
    "exposure": "exposure exposures exposuretorisk personyears pyears",
    **{name: name for name in ("ax", "dx", "ex")},
    "Tx": "tx",
}
_ROLES = {word: role for role, words in _HEADINGS.items() for word in words.split()}
_SEXES = {
    **dict.fromkeys(["female", "females", "women", "woman", "f"], "female"),
    **dict.fromkeys(["male", "males", "men", "man", "m"], "male"),
    **dict.fromkeys(["total", "both", "both sexes", "all", "persons", "b", "t"], "total"),
}
LABELS = ("age", "year", "sex", "population")
MEASURES = {"lx", "qx", "mx", "deaths", "exposure"}
WANTED = "age and one of lx, qx, mx, or deaths with exposure"
_STATISTICS = {"life table": "table", "death rate": "mx", "death": "deaths", "exposure": "exposure"}
_HMD_TITLE = re.compile(
    rf"(.*?)[\s,]+({'|'.join(_STATISTICS)})s?( to risk)?[\s,]*\((period|cohort)", re.IGNORECASE
)
_AGE = re.compile(
    r"(?:>=|≥)?(\d+)(?:[.,]0+)?(?:(?:[-–—−/]|to)(\d+))?(?:years?)?"
    r"(\+|plus|(?:and|or|&)(?:over|older|above|more))?(?:years?)?"
)


def parse_sex(text: str) -> str | None:
    return _SEXES.get(text.lower())


def parse_year(text: str) -> int | str | None:
    """A whole year, or a label such as 1959+ or 1950-1954."""
    text = re.sub(r"[–—−/]", "-", text.replace(" ", "").removeprefix("'"))
    if whole := re.fullmatch(r"(\d{1,4})([.,]0+)?", text):
        return int(whole[1])
    return text if re.fullmatch(r"\d{4}([-+]|-\d\d|-\d{4})", text) else None


@lru_cache(maxsize=1024)
def parse_age(text: str) -> tuple[int, bool, bool] | None:
    """The first age of an interval, whether it is open, and whether it spans several years."""
    text = text.lower().replace(" ", "").removeprefix("'")
    if text in ("<1", "under1", "<1year", "under1year"):
        return 0, False, False
    if not (match := _AGE.fullmatch(text)):
        return None
    is_open = bool(match[3]) or not text[0].isdigit()
    return int(match[1]), is_open, int(match[2] or match[1]) - int(match[1]) not in (0, 1)


@lru_cache(maxsize=4096)
def _heading(text: str) -> tuple[str | None, str | None]:
    """The role and the sex that a heading names: 'qx', 'Female', 'lx_male'."""
    words = re.findall(r"[^\W_]+", text.lower())
    if (sex := parse_sex(" ".join(words))) and len(text) > 1:
        return None, sex
    sexes = [word for word in words if len(word) > 1 and word in _SEXES]
    role = _ROLES.get("".join(word for word in words if word not in sexes))
    return role, _SEXES[sexes[0]] if sexes and role not in LABELS else None


def is_header(row: Row, above: Row) -> bool:
    if any(cell[:1].isdigit() for cell in row[:2]) or any(map(parse_age, row)):
        return False
    roles = {_heading(cell)[0] for cell in row}
    sexes = {sex for role, sex in map(_heading, row) if not role}
    has_age = "age" in roles or any(_heading(cell)[0] == "age" for cell in above)
    return has_age and bool(roles & MEASURES or {"dx", "ex"} <= roles or sexes & {"female", "male"})


@dataclass
class Found:
    """A sheet with its meaning. `values` maps each sex (None: unstated) to its columns."""

    sheet: Sheet
    statistic: str  # "table", or the one measure in an HMD file: "deaths", "mx" or "exposure"
    labels: dict[str, int]
    values: dict[str | None, dict[str, int]]
    population: str
    sex: str
    year: int | str | None
    cohort: bool
    released: str

    def _first(self, role: str) -> list[str]:
        column = self.labels.get(role, 10**6)
        return [row[column] for row in self.sheet.first_rows if column < len(row)]

    @property
    def abridged(self) -> bool:
        return any((age := parse_age(cell)) and age[2] for cell in self._first("age"))

    @property
    def pooled_years(self) -> bool:
        return any(len(str(parse_year(cell))) > 5 for cell in self._first("year"))


def recognise(sheet: Sheet) -> Found:
    lines = [" ".join(filter(None, map(text_of, row))) for row in sheet.title]
    hmd = next(filter(None, map(_HMD_TITLE.match, lines)), None)
    labels, values = _columns(sheet)
    statistic = "table"
    if all("" in roles for roles in values.values()):
        statistic = _STATISTICS[hmd[2].lower()] if hmd else _untitled(sheet, lines, labels, values)
        if "female" in values and "male" in values:
            values.pop("total", None)  # the method builds it from the two sexes
        values = {sex: {statistic: roles[""]} for sex, roles in values.items()}
    for roles in values.values():
        _check_enough(sheet, statistic, roles)

    named = re.search(r"\b([bfm])lt(per|coh)", sheet.path.name.lower())
    about = [line for line in lines if re.search("life table|for the year", line, re.IGNORECASE)]
    words = [*lines, sheet.tab, *re.findall(r"\w{3,}", " ".join(about)), named[1] if named else ""]
    stated = set(filter(None, map(parse_sex, words)))
    dated = [re.search(r"\b\d{4}(\s?[-–]\s?\d{4})?\W*$", line) for line in reversed(about)]
    years = [sheet.tab * (len(sheet.tab) > 3), *(d[0].strip(" ,.)") for d in dated if d)]
    stamp = re.search(r"Last modified: (\d\d?)[ -](\w{3})[ -](\d{4})", " ".join(lines))
    released = ""
    with suppress(ValueError):
        date = " ".join(stamp.groups()) if stamp else ""
        released = datetime.strptime(date, "%d %b %Y").date().isoformat()
    cohort = re.search(r"\b([bfm]ltcoh|cMx|cExposures)", sheet.path.name)
    return Found(
        sheet,
        statistic,
        labels,
        values,
        _population(sheet, hmd[1] if hmd else "", statistic != "table" or bool(named)),
        next(iter(stated - {"total"})) if len(stated - {"total"}) == 1 else "total",
        next(filter(None, map(parse_year, years)), None),
        hmd[4].lower() == "cohort" if hmd else bool(cohort),
        released,
    )


def _columns(sheet: Sheet) -> tuple[dict[str, int], dict[str | None, dict[str, int]]]:
    labels: dict[str, int] = {}
    values: dict[str | None, dict[str, int]] = {}
    above = sheet.title[-1] if sheet.title else []
    banded = {"female", "male"} <= {parse_sex(cell) for cell in above}
    plain = [re.sub(r"[\W_]", "", cell) for cell in sheet.header]
    actuarial = "nx" in map(str.lower, plain)  # then a(x), D(x) and M(x) are no life-table columns
    band = None
    for column, (cell, over) in enumerate(zip_longest(sheet.header, above, fillvalue="")):
        if column == len(plain):
            break
        role, sex = _heading(cell)
        band = parse_sex(over) or band if banded else None
        if not cell and _heading(over)[0] == "age":
            role = "age"
        if role in LABELS:
            if role in labels and role != "population" and not banded:
                raise ValueError(f"{sheet.name} has two columns for {role}. Remove one.")
            labels.setdefault(role, column)
        elif (role or sex) and not (actuarial and role in ("mx", "ax", "dx")):
            roles = values.setdefault(sex or band, {})
            if role == "lx" and plain[column] == "Lx" and "lx" in plain or role == "lx" in roles:
                role = "Lx"
            if (role or "") in roles:
                raise ValueError(f"{sheet.name} has two columns for {role or sex}. Remove one.")
            roles[role or ""] = column
    for roles in values.values():
        if not roles.keys() & MEASURES and "ex" in roles and plain[roles["ex"]][0] == "E":
            roles["exposure"] = roles.pop("ex")
            roles |= {"deaths": roles.pop("dx")} if "dx" in roles else {}
        if "lx" in roles and plain[roles["lx"]] == "Lx" and "Lx" not in roles:
            roles["Lx"] = roles["lx"]  # one or the other: the values will tell
    if any(roles.keys() & MEASURES for roles in values.values()):
        values = {sex: roles for sex, roles in values.items() if roles.keys() & MEASURES}
    if "age" not in labels or not values:
        raise NotATable(f"{sheet.name} needs columns for {WANTED}.")
    return labels, values


def _check_enough(sheet: Sheet, statistic: str, roles: dict[str, int]) -> None:
    counts = roles.keys() & {"deaths", "exposure"}
    if statistic == "table" and not roles.keys() & {"lx", "qx", "mx"} and len(counts) < 2:
        if not counts:
            raise NotATable(f"{sheet.name} needs columns for {WANTED}.")
        has, needs = ("deaths", "exposure") if "deaths" in counts else ("exposure", "deaths")
        raise NotATable(
            f"{sheet.name} holds {has}, and a life table also needs {needs}. Add a column {needs}."
        )


def _untitled(sheet: Sheet, lines: list[str], labels: dict[str, int], values: dict) -> str:
    """Tell deaths, rates and exposures apart by their pattern over age."""
    if re.search("population|lexis", " ".join([sheet.path.name, *lines]).lower()) or any(
        cell.lower() == "cohort" for cell in sheet.header
    ):
        raise NotATable(f"{sheet.name} holds neither life tables nor deaths, rates or exposures.")
    column, groups = next(iter(values.values()))[""], []
    ages = sheet.body[labels["age"]].map(lambda cell: (parse_age(text_of(cell)) or [-1])[0])
    for chosen in (ages == 0, ages == 5):
        cells = [_number(cell, ".") or _number(cell, ",") for cell in sheet.body[column][chosen]]
        groups.append(np.nansum(np.array(cells, dtype=float)) / max(len(cells), 1))
    infants, children = groups
    return "mx" if 0 < infants < 1 else "exposure" if children > infants / 2 else "deaths"


def _population(sheet: Sheet, title: str, from_hmd: bool) -> str:
    """The HMD's code where there is one; otherwise the title's name, or the file's."""
    title = title.strip(' ,"#')
    if code := _CODES.get(title.lower()):
        return code
    if title or from_hmd:
        folders = [part for part in reversed(sheet.path.parts) if part != "STATS"][:2]
        for part in folders:
            if match := re.fullmatch(r"([A-Z]{3}[A-Z_]*)(\..*)?", part):
                return match[1]
        return title or sheet.path.parent.name or "unnamed"
    return "unnamed" if str(sheet.path) == "the DataFrame" else sheet.path.name.rsplit(".", 1)[0]
