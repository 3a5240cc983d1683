"""A description as one self-contained HTML page, with its figures beside it."""

import base64
from collections import Counter
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from experiments.common.words import visible
from experiments.io.files import Folder, file_stem, make_folder, write_file
from experiments.reports.render.blocks import Block, Chart
from experiments.reports.render.style import render


def write_page(folder: Folder, title: str, blocks: Iterable[Block]) -> Path:
    """Writes `report.html`, and each chart under `figures/` as PNG and SVG."""
    root = make_folder(folder)
    uses: Counter[str] = Counter()

    def embed(chart: Chart) -> str:
        stem = file_stem(chart.name)
        uses[stem] += 1
        stem += f".{uses[stem]}" if uses[stem] > 1 else ""
        images = render(chart)
        for suffix, image in images.items():
            write_file(make_folder(root / "figures") / f"{stem}.{suffix}", image)
        return "data:image/svg+xml;base64," + base64.b64encode(images["svg"]).decode()

    environment = Environment(
        loader=PackageLoader("experiments.reports.render"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: visible(value) if type(value) is str else value,
    )
    html = environment.get_template("page.html").render(
        title=title,
        blocks=list(blocks),
        embed=embed,
        kind_of=lambda block: type(block).__name__,
        version=version("perishlab"),
    )
    return write_file(root / "report.html", html)
