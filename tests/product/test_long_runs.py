"""A run of over ten minutes says so before it starts, and then goes on."""

import re
import warnings

import pytest

import sim
from scenario import OrderUpTo, UserPolicy, load
from sim import duration
from tests.commands import run
from tests.product.tour import arguments, write_sales

SHOP = "freshness --set store.lead_time=1"


@pytest.fixture
def stops_at_the_note(monkeypatch):
    show = warnings.warn

    def warn(message, category=UserWarning, *more, **options):
        show(message, category, *more, **options)
        if category is sim.LongRunWarning:
            raise KeyboardInterrupt

    monkeypatch.setattr(warnings, "warn", warn)


@pytest.mark.usefixtures("stops_at_the_note")
@pytest.mark.parametrize(
    ("command", "advice"),
    [
        ("simulate freshness --cycles 2000000000", "lower --cycles"),
        ("simulate freshness --engine simpy --horizon 8e6", "lower --horizon"),
        (f"simulate {SHOP} --warm-up 1e8", "lower --warm-up"),
        ("validate freshness --cycles 2000000000", "lower --cycles"),
        ("sweep freshness --vary costs.order=1:300:90000", "give fewer values to --vary"),
        ("sweep freshness --vary costs.order=1:300:20 --cycles 100000000", "--vary or lower --cycles"),
        ("sensitivity preservation --samples 16384", "lower --samples"),
        (f"stress {SHOP} --effort 1000", "lower --effort"),
        ("stress freshness --effort 1000", "lower --effort"),
        (f"tune {SHOP} --effort 1000", "lower --effort"),
        (f"replay {SHOP} SALES --item buns --effort 1000", "lower --effort"),
    ],
)
def test_every_command_gives_its_estimate_and_the_flag(command, advice, tmp_path):
    sales = write_sales(tmp_path / "sales.csv", "buns")
    words = [sales if word == "SALES" else word for word in command.split()]
    result = run(*words, "--workers", 1, "--json", exits=130)
    assert re.match(
        rf"Note: this run will take about [\d.,]+ (minutes|hours|days)\. .*{advice}", result.stderr
    )
    assert result.stdout == ""


@pytest.mark.parametrize("command", ["simulate", "validate", "tune", "sensitivity"])
def test_the_note_comes_once_and_only_for_a_long_run_and_changes_nothing(command, monkeypatch, tmp_path):
    words = [*arguments(command, "periodic", tmp_path), "--json"]
    short = run(*words)
    monkeypatch.setattr(duration, "LONG_SECONDS", 0)
    monkeypatch.setattr(duration, "WORTH_TIMING", 0)
    long = run(*words)
    assert (short.stderr, long.stderr.count("Note:"), long.stdout) == ("", 1, short.stdout)


@pytest.mark.parametrize("command", ["simulate", "validate"])
def test_a_run_that_is_refused_gets_no_note(command):
    assert "Note:" not in run(command, "freshness", "--cycles", 10**13, exits=2).stderr


def test_only_long_work_is_sampled_and_never_a_users_policy(monkeypatch):
    samples = []
    monkeypatch.setattr(duration, "play_blocks", lambda blocks, *_, **__: samples.append(blocks[0].periods))
    shop, policy = load("freshness"), OrderUpTo(level=189, period=3.7)
    sim.seconds_to_play(shop, policy, "compiled", 1e8)
    sim.seconds_to_play(shop, UserPolicy(order=lambda state: 1, period=1), "simpy", 1e9)
    assert not samples
    sim.seconds_to_play(shop, policy, "compiled", 1e9)
    assert 0 < sum(samples) * sim.measure(shop, policy).events < 1e9 / 200


@pytest.mark.parametrize(("seconds", "words"), [(601, "10 minutes"), (9000, "2.5 hours"), (1e7, "120 days")])
def test_a_program_gets_a_warning(seconds, words):
    with pytest.warns(sim.LongRunWarning, match=f"about {words}$"):
        sim.warn_if_long(seconds)
