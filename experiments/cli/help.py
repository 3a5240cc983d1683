"""Help pages that show each flag as it is typed, without Python's types."""

from typing import Any

from typer.core import TyperCommand


class PlainHelp(TyperCommand):
    """Shows a parameter's `metavar` as written, so each one that takes a value needs one."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *map(_spelling, self._parameters(ctx, "argument"))]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for kind, title in (("argument", "Arguments"), ("option", "Options")):
            if parameters := self._parameters(ctx, kind):
                with formatter.section(title):
                    formatter.write_dl([(_spelling(each), _meaning(each)) for each in parameters])

    def _parameters(self, ctx: Any, kind: str) -> list[Any]:
        return [parameter for parameter in self.get_params(ctx) if parameter.param_type_name == kind]


def _spelling(parameter: Any) -> str:
    flags = parameter.opts if parameter.param_type_name == "option" else []
    return " ".join(filter(None, [*flags, parameter.metavar]))


def _meaning(parameter: Any) -> str:
    if parameter.required and parameter.param_type_name == "option":
        return f"{parameter.help} Required."
    if parameter.required or parameter.default is None or parameter.default is False:
        return parameter.help
    return f"{parameter.help} Default: {parameter.default}."
