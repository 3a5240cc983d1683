"""The coming days' orders, from a sales record."""

import datetime
from collections.abc import Iterable

from experiments.io.files import Folder, check_folder
from experiments.io.item_terms import read_item_terms
from experiments.io.sales.reading import Sales, read_sales
from experiments.io.sales.selection import several
from experiments.io.tables.dialect import Dialect
from experiments.io.tables.sheet import File
from experiments.methods.forecast.shop import daily_shop
from experiments.methods.plan.calendar import MOST_DAYS, plan_calendar
from experiments.methods.plan.results import OrderPlan
from experiments.methods.plan.run import run_plan
from experiments.reports.plan.report import PlanReport
from scenario import InputError, Progress, Source, arguments, load_scenario, shown
from sim import refuse_amelioration


def plan(
    scenario: Source,
    sales: Sales | File,
    item: str | Iterable[str] = (),
    *,
    items: File | None = None,
    date: str | datetime.date | None = None,
    days: int = 1,
    fill_rate: float | None = None,
    closed_days: Iterable[str] = (),
    open_days: Iterable[str] = (),
    items_decimal: str | None = None,
    items_separator: str | None = None,
    items_encoding: str | None = None,
    items_sheet: str | None = None,
    out: Folder | None = None,
    progress: Progress | None = None,
) -> OrderPlan:
    """Gives each item's orders for the coming days, from a forecast of its sales.

    Args:
        scenario: A `Scenario`, a file or a case. It gives the price, costs and shop; its demand's rate and
            pattern are not used.
        sales: A sales file or, for one that needs options, what `read_sales` returns.
        item: The name of one item, or of several; all by default.
        items: A table with a row an item, which may give its price, unit cost, shelf life, lead time and
            pack size, and its stock on hand and on order.
        date: The first day to order on; by default the one after the record. Only earlier sales are used.
        days: How many days to plan.
        fill_rate: The least share of demand to serve from stock, such as 0.98.
        closed_days: Coming dates on which the shop is closed, though it usually opens.
        open_days: Coming dates on which it opens, though it is usually closed.
        items_decimal: The decimal mark of `items`, "point" or "comma".
        items_separator: Between its columns: "comma", "semicolon", "tab" or "pipe".
        items_encoding: Its encoding, such as "cp1252".
        items_sheet: The name of its sheet.
        out: A folder for `report.html`, `orders.csv` and `result.json`.
        progress: Called with the items done and the items in all.

    Returns:
        The `orders`, each item's `past` under the same rule, and the items that were `skipped`.
    """
    given, days = load_scenario(scenario, "plan"), arguments.whole("days", days, 1)
    arguments.number("days", days, 1, MOST_DAYS)
    if fill_rate is not None and not 0 < (fill_rate := arguments.number("fill_rate", fill_rate, 0)) < 1:
        raise InputError(
            f"fill_rate: found {shown(fill_rate)}; allowed: a share above 0 and below 1, such as 0.98"
        )
    refuse_amelioration(given)
    daily_shop(given)  # Refuses a shop that cannot be planned, before any file is read.
    check_folder(out)
    dialect = Dialect(items_separator, items_decimal, items_encoding, items_sheet, "--items-")
    table = None if items is None else read_item_terms(items, dialect)
    sales = sales if isinstance(sales, Sales) else read_sales(sales)
    calendar = plan_calendar(
        sales, None if date is None else str(date), several(closed_days), several(open_days)
    )
    return PlanReport(run_plan(given, sales, several(item), table, calendar, days, fill_rate, progress)).save(
        out
    )
