"""MkDocs hooks, which typeset equations as MathML and list what the Python reference documents."""

import html
import inspect
import json
import re
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from typing import Any, get_args

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError

import perishlab
from scenario import Record

_CONTENTS = "<!-- docs/hooks.py lists the public names here -->"


def on_config(config: MkDocsConfig) -> None:
    def display(source: str, *_: Any, **__: Any) -> str:
        return f'<div class="equation">$<code>{html.escape(source)}</code>$</div>'

    fence = {"name": "math", "class": "equation", "format": display}
    config.mdx_configs["pymdownx.superfences"] = {"custom_fences": [fence]}


def on_page_markdown(markdown: str, **_: Any) -> str:
    return markdown.replace(_CONTENTS, "\n\n".join(_reference())) if _CONTENTS in markdown else markdown


def on_page_content(content: str, **_: Any) -> str:
    return re.sub(r'(<div class="equation">)?\$<code>([^<]+)</code>\$', _typeset, content)


def _typeset(match: re.Match[str]) -> str:
    opening, tex = match[1] or "", html.unescape(match[2])
    mathml = convert(tex, display="block" if opening else "inline")
    if "\\" in mathml:  # The converter copies a command that it does not know.
        raise PluginError(f"unknown TeX command in: {tex}")
    return opening + mathml


def _reference() -> Iterator[str]:
    public = {name: getattr(perishlab, name) for name in perishlab.__all__}
    functions = {name: value for name, value in public.items() if inspect.isfunction(value)}
    plots = [name for name in functions if name.startswith("plot_")]
    groups = {
        "Functions": [name for name in functions if name not in plots],
        "Classes and constants": [name for name in public if name not in functions],
        "Plots": plots,
    }
    for title, names in groups.items():
        yield f"## {title}"
        yield from (_entry(f"perishlab.{name}", public[name]) for name in names)

    yield "## Result records"
    yield "The functions return these, or hold them in their results. They are read, and never imported."
    records: set[type] = {Record}
    for function in functions.values():
        _gather(inspect.signature(function).return_annotation, records, returned=True)
    for record in sorted(records, key=lambda kind: kind.__name__):
        if record not in public.values():
            yield _entry(f"{record.__module__}.{record.__name__}", record, show_root_full_path=False)


def _entry(path: str, value: object, **options: Any) -> str:
    """Every public member is shown, even without a docstring, unless the class's own docstring lists it."""
    listed = re.findall(r"^    (\w+): ", inspect.getdoc(value) or "", re.MULTILINE)
    options |= {"toc_label": path.rpartition(".")[2], "filters": ["!^_", *(f"!^{name}$" for name in listed)]}
    return f"::: {path}\n    options: {json.dumps(options)}"


def _gather(kind: Any, records: set[type], *, returned: bool = False) -> None:
    """Adds the records that an annotation names, and those in their fields."""
    for argument in get_args(kind):
        _gather(argument, records, returned=returned)
    if is_dataclass(kind) and kind not in records and (returned or issubclass(kind, Record)):
        records.add(kind)
        for field in fields(kind):
            _gather(field.type, records)
