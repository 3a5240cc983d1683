"""Running a page's examples and comparing their output, by the rules in docs/how-to/write-docs.md."""

import io
import re
import shlex
from contextlib import redirect_stdout
from decimal import Decimal
from functools import cache
from pathlib import Path

from tests.commands import run

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(
    r"^(?P<exempt><!-- not run: [^\n]+ -->\n)?```(?P<language>\w*)\n(?P<code>.*?)^```\n"
    r"(?:\n```output\n(?P<output>.*?)^```\n)?",
    re.MULTILINE | re.DOTALL,
)
LINK = re.compile(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)")
NUMBER = re.compile(r"~?-?\d+(?:,\d{3})*(?:\.\d+)?")
TOKEN = re.compile(rf"\.\.\.|{NUMBER.pattern}|\w+|[^\s─]")


def value(number):
    return Decimal(number.lstrip("~").replace(",", ""))


def agrees(shown, real):
    if not (NUMBER.fullmatch(shown) and NUMBER.fullmatch(real)):
        return shown == real
    last_digit = Decimal(10) ** value(shown).as_tuple().exponent
    return abs(value(shown) - value(real)) <= (2 * last_digit if shown[0] == "~" else last_digit / 2)


def matches(shown, real):
    shown, real = TOKEN.findall(shown), TOKEN.findall(real)

    @cache
    def rest_matches(here, there):
        while here < len(shown) and shown[here] != "...":
            if there == len(real) or not agrees(shown[here], real[there]):
                return False
            here, there = here + 1, there + 1
        if here == len(shown):
            return there == len(real)
        return any(rest_matches(here + 1, later) for later in range(there, len(real) + 1))

    return rest_matches(0, 0)


def compare(example, shown, real):
    assert matches(shown, real), f"{example}\nThe page shows:\n{shown}\nIt printed:\n{real}"


def run_command(line):
    status = re.search(r"# exits (\d+)$", line)
    program, *words = shlex.split(line, comments=True)
    assert program == "perishlab", f"cannot run: {line}"
    words, target = (words[:-2], words[-1]) if ">" in words else (words, None)
    result = run(*words, exits=int(status[1]) if status else 0)
    if target:
        Path(target).write_text(result.stdout, encoding="utf-8")
    return "" if target else result.output


def run_page(text):
    """Runs every block in the current folder."""
    assert not re.search(r"^\s*(```|~~~)", BLOCK.sub("", text), re.MULTILINE), "cannot run a nested block"
    namespace = {"__name__": "example"}
    for exempt, language, code, output in BLOCK.findall(text):
        if exempt or language == "math":
            continue
        assert language == "python" or not output, f"cannot run the example of: {output}"
        commands = code.replace("\\\n", " ")
        if language == "python":
            with redirect_stdout(io.StringIO()) as printed:
                exec(code, namespace)
            compare(code, output, printed.getvalue())
        elif language == "sh":
            for line in commands.splitlines():
                run_command(line)
        elif language == "console" and code.startswith("$ "):
            for example in re.split(r"^\$ ", commands, flags=re.MULTILINE)[1:]:
                line, _, shown = example.partition("\n")
                compare(line, shown, run_command(line))
        else:
            name = re.match(r"# (\S+\.(?:toml|csv))\n", code)
            assert name, f"cannot run: {code}"
            Path(name[1]).write_text(code, encoding="utf-8")


def loose_figures(text, folder):
    """The bold figures that are neither in the last output above them nor on a page linked beside them."""
    loose, shown = [], ""
    for part in re.finditer(rf"{BLOCK.pattern}|^[^\n]+(?:\n(?!- )[^\n]+)*", text, BLOCK.flags):
        if part["code"]:
            shown = part["output"] or (part["code"] if part["language"] == "console" else "")
            shown = "" if part["exempt"] else shown
            continue
        linked = [(folder / target).read_text("utf-8") for target, _ in LINK.findall(part[0]) if target]
        known = NUMBER.findall(" ".join([shown, *linked]))
        quoted = re.findall(rf"\*\*({NUMBER.pattern})%?\*\*", part[0])
        loose += [figure for figure in quoted if not any(agrees(figure, number) for number in known)]
    return loose
