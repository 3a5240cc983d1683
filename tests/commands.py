"""Running the command line inside the test process."""

import json

from typer.testing import CliRunner

from perishlab.cli.app import build_app


def run(*arguments, exits=0):
    """The result of one command, which must end with this exit status and without a traceback."""
    result = CliRunner().invoke(build_app(), [str(argument) for argument in arguments])
    assert result.exit_code == exits, result.output
    assert "Traceback" not in result.output
    return result


def run_json(*arguments, exits=0):
    def refuse(constant):
        raise AssertionError(f"{constant} is not strict JSON")

    return json.loads(run(*arguments, "--json", exits=exits).stdout, parse_constant=refuse)
