"""Turn a chapter into a notebook that reads well in plain Jupyter."""

import re
from dataclasses import dataclass
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any

import jupytext
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from pybtex.database import parse_file


@dataclass(frozen=True)
class Page:
    """A chapter, with what the build learned: the values in its prose, and figure numbers."""

    path: Path
    number: int
    evaluated: dict[str, list[str]]
    figures: dict[str, str]
    bibliography: Path


@cache
def _citations(bibliography: Path) -> dict[str, tuple[str, str]]:
    found = {}
    for key, entry in parse_file(bibliography).entries.items():
        names = [" ".join(person.last_names).strip("{}") for person in entry.persons["author"]]
        authors = " and ".join(names) if len(names) < 3 else f"{names[0]} et al."
        found[key] = authors, entry.fields["year"]
    return found


class _Prose:
    """Rewrites MyST as ordinary Markdown, in reading order."""

    def __init__(self, page: Page) -> None:
        self.page, self.exercises = page, count(1)
        self.values = {code: iter(texts) for code, texts in page.evaluated.items()}

    def __call__(self, text: str) -> str:
        text = re.sub(r"^\([\w-]+\)=\n?", "", text, flags=re.MULTILINE)
        text = re.sub(
            r"^:::\{([\w-]+)\} ?(.*)\n(?::\w+:.*\n)*", self._box, text, flags=re.MULTILINE
        )
        text = re.sub(r"^:::$", "", text, flags=re.MULTILINE)
        text = re.sub(r"\{([\w:]+)\}`([^`]+)`", self._role, text)
        text = re.sub(
            r"\[([^\]\[]+)\]\((?:#[\w-]+|[\w./-]+\.md)\)", r"\1", text
        )  # links in the book
        return re.sub(r"\n{3,}", "\n\n", text).strip()

    def _box(self, match: re.Match[str]) -> str:
        kind, title = match.groups()
        if kind == "exercise":
            return f"### Exercise {self.page.number}.{next(self.exercises)} ({title})\n\n"
        return f"**{title or kind.title()}**\n\n"

    def _role(self, match: re.Match[str]) -> str:
        role, target = match.groups()
        if role == "eval":
            return next(self.values.get(target.replace("\n", " "), iter([])), "…")
        if role == "numref":
            return f"Fig. {self.page.figures.get(target, '')}"
        if role.startswith("cite"):
            cited = [_citations(self.page.bibliography)[key] for key in target.split(",")]
            if role == "cite:t":
                return ", ".join(f"{authors} ({year})" for authors, year in cited)
            return f"({'; '.join(f'{authors}, {year}' for authors, year in cited)})"
        return re.sub(r"\s*<.*>", "", target)


def plain_notebook(page: Page, solutions: bool) -> Any:
    """The chapter with no directives. Without `solutions`, each becomes one empty cell."""
    source, prose, cells, solving = jupytext.read(page.path), _Prose(page), [], False
    gate = r"(:::\{solution-(?:start|end)\}.*\n(?::\w+:.*\n)*:::)"
    for cell in source.cells:
        is_code = cell.cell_type == "code"
        for piece in [cell.source] if is_code else re.split(gate, cell.source):
            if piece.startswith(":::{solution-"):
                solving = piece.startswith(":::{solution-start")
                if solving:
                    cells.append(
                        new_markdown_cell("**Solution**") if solutions else new_code_cell()
                    )
                continue
            made = [new_code_cell(piece)] if is_code else [new_markdown_cell(prose(piece))]
            if figure := cell.metadata.get("mystnb", {}).get("figure"):
                number, caption = page.figures.get(figure["name"], ""), prose(figure["caption"])
                made.append(new_markdown_cell(f"**Fig. {number}** {caption}"))
            if solutions or not solving:
                cells += [new for new in made if new.source]
    return new_notebook(cells=cells, metadata={"kernelspec": source.metadata["kernelspec"]})
