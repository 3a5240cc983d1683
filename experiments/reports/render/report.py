"""The one pattern for showing a result: a `Report` serves the terminal, a notebook and a folder."""

import base64
from collections import Counter
from collections.abc import Iterable, Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any, Generic, TypeVar

from experiments.common.words import visible
from experiments.io.files import Folder, file_stem, make_folder, write_data, write_file
from experiments.reports.render.blocks import Block, Chart, in_brief, in_full, shortened
from scenario import Problem
from scenario.records import as_html

Result = TypeVar("Result")
Shop = TypeVar("Shop", bound=Problem)

# The files beside a page have every row.
ROWS_ON_PAGE = 200


class Report(Generic[Result]):
    """How one kind of result is shown. A subclass that names the type it `shows` also serves notebooks."""

    title = ""
    """Of the page, as a template for `str.format` with the result."""
    template = "page.html"

    def __init__(self, result: Result) -> None:
        self.result = result

    def __init_subclass__(cls, shows: type | None = None) -> None:
        super().__init_subclass__()
        if shows:
            as_html.register(
                shows, lambda result: _html("blocks.html", in_brief(cls(result).blocks()), notebook=True)
            )

    @property
    def verdict(self) -> str | None:
        """What the command's exit status goes by."""
        return getattr(self.result, "verdict", None)

    def blocks(self) -> Iterator[Block]:
        """The finding and one table, with all else inside `More`, `Details` or a `Chart`."""
        raise NotImplementedError

    def page_values(self) -> dict[str, Any]:
        """What the `template` shows."""
        return {"blocks": shortened(in_full(self.blocks()), ROWS_ON_PAGE)}

    def files(self) -> dict[str, Any]:
        """By name, what a folder gets beside `result.json` and the page: a table, a record or text."""
        return {}

    def next_step(self, out: Path | None) -> str:
        """A last sentence for the terminal alone."""
        return ""

    def save(self, out: Folder | None) -> Result:
        """Given a folder, writes the files, `report.html` and `figures/` there. Returns the result."""
        if out is None:
            return self.result
        files, root, uses = self.files() | {"result.json": self.result}, make_folder(out), Counter[str]()
        for name, content in files.items():
            write_data(root / name, content)

        def embed(chart: Chart) -> str:
            from experiments.reports.render.style import render

            uses[stem := file_stem(chart.name)] += 1
            stem += f".{uses[stem]}" if uses[stem] > 1 else ""
            images = render(chart)
            for suffix, image in images.items():
                write_file(make_folder(root / "figures") / f"{stem}.{suffix}", image)
            return "data:image/svg+xml;base64," + base64.b64encode(images["svg"]).decode()

        title = self.title.format(self.result)
        page = _html(
            self.template, title=title, embed=embed, version=version("perishlab"), **self.page_values()
        )
        write_file(root / "report.html", page)
        return self.result


class ScenarioReport(Report[Result], Generic[Result, Shop]):
    """For a result that does not hold its own scenario."""

    def __init__(self, result: Result, scenario: Shop) -> None:
        super().__init__(result)
        self.scenario = scenario


def _html(template: str, blocks: Iterable[Block], **values: Any) -> str:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("experiments.reports.render"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: visible(value) if type(value) is str else value,
    )
    return environment.get_template(template).render(
        blocks=blocks, kind_of=lambda block: type(block).__name__, **values
    )
