"""The Human Mortality Database's titles and file names, which its sibling databases share."""

import re
from contextlib import suppress
from datetime import datetime
from pathlib import PurePath

from .._files import NotATable
from .._plan import Plan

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
_HALVES = {"life table": None, "death rate": "mx", "death": "deaths", "exposure": "exposure"}
_TITLE = re.compile(
    rf"(.*?)[\s,]+({'|'.join(_HALVES)})s?( to risk)?[\s,]*\((period|cohort)", re.IGNORECASE
)
_SEXES = {"b": "total", "f": "female", "m": "male"}


def read(plan: Plan) -> None:
    path, titles = plan.sheet.origin.path, [line[:300] for line in plan.sheet.titles]
    title = next(filter(None, map(_TITLE.match, titles)), None)
    table_file = re.search(r"\b([bfm])lt(per|coh)", path.name.lower())
    if title:
        plan.half_role = _HALVES[title[2].lower()]
        plan.is_cohort = title[4].lower() == "cohort"
    else:
        _refuse_other_files(plan)
        plan.is_cohort |= bool(re.search(r"\b([bfm]ltcoh|cMx|cExposures)", path.name))
    if title or table_file:
        plan.is_hmd, plan.year = True, None
        plan.population = population(path, title[1] if title else "")
        plan.released = _released(" ".join(titles))
    if table_file and plan.sex in (None, "total"):
        plan.sex = _SEXES[table_file[1]]


def _refuse_other_files(plan: Plan) -> None:
    """Its downloads also hold populations, and deaths by Lexis triangle."""
    sheet = plan.sheet
    headings = {column.heading for column in plan.columns}
    about = " ".join([sheet.origin.path.name, *sheet.titles]).lower()
    is_its_layout = {"Year", "Age", "Female", "Male", "Total"} <= headings
    is_other = "Cohort" in headings or re.search("population|lexis", about)
    if is_its_layout and is_other and not plan.answers.columns:
        raise NotATable(f"{sheet.origin} holds neither life tables nor deaths, rates or exposures.")


def population(path: PurePath, title: str = "") -> str:
    """The HMD's code where there is one; otherwise the title's name, or the folder's."""
    title = title.strip(' ,"#')
    if code := _CODES.get(title.lower()):
        return code
    for part in [part for part in reversed(path.parts) if part != "STATS"][:2]:
        if match := re.fullmatch(r"([A-Z]{3}[A-Z_]*)(\..*)?", part):
            return match[1]
    return title or path.parent.name or "unnamed"


def _released(titles: str) -> str:
    if stamp := re.search(r"Last modified: (\d\d?)[ -](\w{3})[ -](\d{4})", titles):
        with suppress(ValueError):
            return datetime.strptime(" ".join(stamp.groups()), "%d %b %Y").date().isoformat()
    return ""
