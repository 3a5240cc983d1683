"""What the compiled engine promises besides agreeing with SimPy."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import sim
from scenario import InputError, MinMax, OrderUpTo, ReorderPoint, UserPolicy, jit, load
from sim import compiled
from sim.block import LINES, MONEY_LINES
from sim.compiled import engine, plan
from tests.sim.compiled.random_shops import blocks_of, random_shop, small_mix
from tests.sim.shops import KEEP, assert_near, shop

SIX = OrderUpTo(level=6, period=1)


def lines(scenario, policy, **options):
    tally = compiled.play(blocks_of(scenario, policy, 0, 1, **options)[0])
    return dict(zip(LINES, tally.sums, strict=True)) | {"profits": tally.profits}


@pytest.mark.parametrize("seed", range(12))
def test_the_periods_profits_add_up_and_keeping_them_changes_nothing(seed):
    case = random_shop(seed) if seed > 2 else (small_mix(seed), SIX)
    kept, plain = lines(*case, keep_profits=True), lines(*case)
    profit = 2 * plain["revenue"] - sum(plain[line] for line in MONEY_LINES)
    assert kept["profits"].sum() == pytest.approx(profit)
    assert [kept[line] for line in LINES] == pytest.approx([plain[line] for line in LINES])


def test_every_policy_meets_the_same_customers():
    habits = {"demand.basket": {"kind": "geometric", "mean": 2}, "demand.variation": {"cv": 1}}
    scenario = shop(KEEP, habits, {"deterioration.hazard": {"kind": "constant", "rate": 0.3}})
    policies = (SIX, MinMax(point=2, level=30, period=1), ReorderPoint(point=1, quantity=4))
    assert len({lines(scenario, policy, periods=500)["demanded"] for policy in policies}) == 1


def test_a_cycle_meets_the_same_customers_under_another_level_and_period():
    policies = OrderUpTo(level=189, period=3.7), OrderUpTo(level=195, period=3.8)
    one, other = (
        lines(load("freshness"), each, periods=500, keep_profits=True)["profits"] for each in policies
    )
    assert np.corrcoef(one, other)[0, 1] > 0.8


def test_times_equal_but_for_rounding_are_one_instant():
    scenario = shop({"store.lead_time": 0.1, "deterioration.shelf_life": 0.1}, rate=1e-20)
    counted = lines(scenario, OrderUpTo(level=6, period=0.1), periods=10_000)
    assert (counted["deliveries"], counted["expired"], counted["written_off"]) == (10_000, 60_000, 0)


def test_a_cycle_too_large_to_list_is_played_by_the_other_kernel(monkeypatch):
    monkeypatch.setattr(plan, "MOST_CYCLE_ROOM", 100)
    run = sim.run_random(load("freshness"), OrderUpTo(level=189, period=3.72535), cycles=20_000)
    assert_near(run.profit_rate, 35.7703, apart=1)


def test_too_many_orders_at_once_are_refused():
    with pytest.raises(InputError, match="order more at a time"):
        lines(shop(KEEP), ReorderPoint(point=2 * engine.MOST_ROOM, quantity=1))


def test_rings_grow_without_changing_the_result(monkeypatch):
    queueing = {"demand.basket": {"kind": "geometric", "mean": 2}, "shortage.renege_rate": 0.1}
    for point in (-20, 60):
        case = shop(KEEP, queueing, {"store.lead_time": 4}), ReorderPoint(point=point, quantity=1)
        monkeypatch.setattr(engine, "FIRST_ROOM", 1024)
        roomy = lines(*case, periods=100)
        monkeypatch.setattr(engine, "FIRST_ROOM", 1)
        assert lines(*case, periods=100) == roomy


@pytest.mark.parametrize(
    ("changes", "policy"),
    [
        ({"demand.growth": 3}, MinMax(point=-1e20, level=1, period=1)),
        (KEEP | {"store.short_delivery": {"chance": 1, "share": 1}}, ReorderPoint(point=1, quantity=1)),
        ({"demand.rate": 1e3}, SIX),
    ],
)
def test_a_runaway_is_stopped(changes, policy):
    block = replace(blocks_of(shop(changes), policy, 0, 1)[0], most_events=5000)
    with pytest.raises(InputError, match="passed 5,000"):
        compiled.play(block)


@pytest.mark.parametrize(
    ("changes", "policy", "reason"),
    [
        ({}, UserPolicy(order=lambda state: 1, period=1), "written in Python"),
        ({"deterioration.hazard": lambda age: 0.5 - age}, SIX, "amelioration"),
        (KEEP | {"demand.freshness": lambda age: 1 - age / 50}, SIX, "demand.freshness"),
    ],
)
def test_obstacles(changes, policy, reason):
    assert reason in compiled.obstacle(shop(changes), policy)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        KEEP | {"deterioration.shelf_life": 50},
        KEEP | {"deterioration.hazard": {"kind": "constant", "rate": 9}},
    ],
)
def test_a_users_law_is_not_asked_about_ages_that_no_unit_reaches(changes):
    assert compiled.obstacle(shop(changes, {"demand.freshness": lambda age: 1 - age / 50}), SIX) is None


def test_a_users_function_is_tabulated_anew_for_each_run():
    chance = [0.0]
    scenario = shop({"demand.freshness": lambda age: chance[0]})
    before = sim.run_random(scenario, SIX, cycles=100, engine="compiled")
    chance[0] = 1.0
    assert before.units.sold == sim.run_random(scenario, SIX, cycles=100, engine="compiled").units.balked == 0


PROGRAM = """
from jit import kernel
from numba.core import event

@kernel
def double(_stamp, number):
    return 2 * number

with event.install_recorder("numba:compile") as compiles:
    print(double(21), bool(compiles.buffer))
"""


@pytest.mark.slow
def test_kernels_are_cached_on_disk_and_work_where_nothing_can_be_written(tmp_path):
    shutil.copy(jit.__file__, tmp_path)
    (tmp_path / "program.py").write_text(PROGRAM)
    # No folder can be made in place of a file or below one, not even by an administrator.
    blocked = tmp_path / "__pycache__"
    blocked.touch()

    def run(home):
        places = {"HOME": str(home), "XDG_CACHE_HOME": str(home / "cache"), "NUMBA_CACHE_DIR": ""}
        command = [sys.executable, tmp_path / "program.py"]
        return subprocess.check_output(command, env=os.environ | places, text=True).split()

    assert run(blocked) == ["42", "True"]
    assert [run(tmp_path), run(tmp_path)] == [["42", "True"], ["42", "False"]]


def _printed(program):
    command = [sys.executable, "-B", program]
    return subprocess.check_output(command, env=os.environ | {"NUMBA_CACHE_DIR": ""}, text=True).split()


@pytest.mark.slow
def test_a_changed_part_is_compiled_anew_whatever_the_cache_files_are_called(tmp_path):
    source = Path(jit.__file__).read_text(encoding="utf-8")
    (tmp_path / "jit.py").write_text(source.replace("function.__qualname__ +=", "_ ="), encoding="utf-8")
    program = tmp_path / "program.py"
    program.write_text("from parts import factor\n" + PROGRAM.replace("2 * number", "factor() * number"))
    printed = []
    for factor in (2, 2, 3):
        (tmp_path / "parts.py").write_text(f"from jit import part\nfactor = part(lambda: {factor})\n")
        printed.append(_printed(program))
    assert printed == [["42", "True"], ["42", "False"], ["63", "True"]]


def test_this_numba_has_the_options_that_make_kernels_fast():
    assert set(jit.SPEED_OPTIONS) == {"_nrt", "forceinline", "no_cfunc_wrapper", "no_cpython_wrapper"}


WITHOUT_OPTIONS = """
from numba.core import cpu

real, cpu.CPUTargetOptions = cpu.CPUTargetOptions, object
from scenario import jit
cpu.CPUTargetOptions = real

from scenario import OrderUpTo, load
from sim import run_random

print(len(jit.SPEED_OPTIONS))
for lead_time in (0, 1):
    shop = load("freshness", {"store.lead_time": lead_time})
    print(run_random(shop, OrderUpTo(level=6, period=1), cycles=64, engine="compiled").profit_rate.mean)
"""


@pytest.mark.slow
def test_kernels_give_the_same_figures_without_those_options(tmp_path):
    command = [sys.executable, "-c", WITHOUT_OPTIONS]
    own_cache = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output(command, env=own_cache, cwd=Path(sim.__file__).parents[1], text=True)
    shops = (load("freshness", {"store.lead_time": lead_time}) for lead_time in (0, 1))
    usual = [sim.run_random(each, SIX, cycles=64, engine="compiled").profit_rate.mean for each in shops]
    assert list(map(float, printed.split())) == pytest.approx([0, *usual], rel=1e-12)
