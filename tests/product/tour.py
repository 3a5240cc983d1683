"""The cheapest call of each command that still goes all the way through."""

from datetime import date, timedelta

import numpy as np

from scenario import load

SCENARIO_COMMANDS = {
    "solve": "",
    "evaluate": "",
    "simulate": "--cycles 64",
    "validate": "--bias 1 --cycles 64 --workers 1",
    "sweep": "--vary costs.holding=0.3,0.4 --workers 1",
    "stress": "--world costs.unit --steps 1 --spread 0.1 --effort 0.02 --workers 1",
    "sensitivity": "--key costs.unit --key costs.order --samples 16 --spread 0.05 --workers 1",
    "tune": "--effort 0.02 --workers 1",
}
MODEL_COMMANDS = {
    "solve": "",
    "evaluate": "",
    "simulate": "--cycles 64",
    "validate": "--bias 1 --cycles 64 --workers 1 --set claim.T=0.31 --set claim.formulas.decay=c*Q",
    "sweep": "--vary parameters.D=100,120 --workers 1",
    "stress": "--world h --steps 1 --workers 1",
    "sensitivity": "--key h --key A --samples 0 --workers 1",
}
"""For the gallery's `credit`."""
CARRIED_COMMANDS = {
    "evaluate": "",
    "validate": "--bias 1 --workers 1",
    "sweep": "--vary costs.unit=0.4,0.5 --workers 1",
    "tune": "--effort 0.01 --workers 1",
}
"""For `hendrix`, a shop that carries stock."""
COMMANDS = ["cases", *SCENARIO_COMMANDS, "reproduce", "fit", "replay", "plan"]


def arguments(command, case, folder, name=None, rate=6):
    """A command's arguments for a case, or for a sales file that is written into the folder."""
    named = ["--set", f"name='{name}'"] if name else []
    if command in SCENARIO_COMMANDS:
        return [command, case, *SCENARIO_COMMANDS[command].split(), *named]
    if command in ("cases", "reproduce"):
        return [command, case]
    item = name or case
    sales = write_sales(folder / "sales.csv", item, rate)
    if command == "fit":
        return [command, sales, "--item", item]
    # A record was sold at one price, and the papers' own units of time make a poor shop.
    shop = ["--set", f"price={2 * load(case).costs.unit}", "--set", "time_unit=day", "--set", "schedule={}"]
    if command == "plan":
        items = folder / "items.csv"
        items.write_text(f'item,pack size\n"{item}",2\nUnsold,1\n', encoding="utf-8")
        return [command, case, sales, "--items", items, *shop, *named]
    return [command, case, sales, "--item", item, *shop, *named, "--effort", 0.01, "--workers", 1]


def write_sales(path, item, rate=6):
    days = (date(2024, 1, 1) + timedelta(day) for day in range(42))
    sold = np.random.default_rng(0).poisson(rate, 42)
    rows = [f'{day},"{item}",{units}' for day, units in zip(days, sold, strict=True)]
    path.write_text("\n".join(["date,item,quantity", *rows]), encoding="utf-8")
    return path
