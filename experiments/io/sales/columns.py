"""Which column of a sales file holds what: by a flag, by its usual name, or by what is in it."""

from collections.abc import Mapping
from dataclasses import dataclass

from experiments.io.tables.dates import is_date
from experiments.io.tables.names import fold, heading, headings, is_total, listed, yes_or_no
from experiments.io.tables.numbers import is_blank, mostly_numbers, readings
from experiments.io.tables.sheet import Sheet
from scenario import shown

_STAMP = "date time, timestamp, created at, sold at, paid at, zeitstempel, 일시, 판매일시"
USUAL = {
    "date": headings(
        "date, sale date, sales date, transaction date, order date, invoice date, business date, date sold, "
        f"datum, fecha, data, 날짜, 일자, 판매일자, 日付, 日期, дата, {_STAMP}, day, tag, jour, time"
    ),
    "time": headings(
        "time, time of day, sale time, transaction time, order time, uhrzeit, zeit, heure, hora, ora, tijd, "
        f"시간, 판매시간, 時刻, 时间, время, {_STAMP}, hour"
    ),
    "item": headings(
        "item, item name, items, product, product name, products, article, article name, lineitem name, "
        "menu item, artikel, artikelname, produkt, produit, producto, articulo, prodotto, produto, 상품, "
        "상품명, 품목, 메뉴명, 商品, 商品名, товар, item description, product description, product detail, "
        "description, bezeichnung, designation, name, sku, item id, product id, item code, product code, plu"
    ),
    "quantity": headings(
        # Beside "sold", a plain "quantity" is what was baked or bought.
        "quantity sold, qty sold, units sold, items sold, number sold, sold, verkauft, 판매수량, sales qty, "
        "sales quantity, quantity, qty, transaction qty, lineitem quantity, units, count, pieces, pcs, "
        "demand, menge, anzahl, stück, quantité, qté, cantidad, quantità, quantidade, aantal, "
        "수량, 数量, количество"
    ),
    "receipt": headings(
        "receipt, receipt no, receipt number, receipt id, transaction, transaction id, transaction no, "
        "transaction number, ticket, ticket no, ticket number, ticket id, order id, order no, order number, "
        "order, invoice, invoice no, invoice number, invoice id, basket id, bill no, check id, bon, bon nr, "
        "beleg, belegnummer, 영수증번호"
    ),
    "closed": headings("closed, is closed, shop closed, store closed, geschlossen, fermé, cerrado"),
}
OPEN = headings("open, is open, shop open, store open, geöffnet, ouvert, abierto")
_COUNT_OR_MONEY = headings("sales, amount, volume, number")
_NEVER_ITEMS = headings(
    "weekday, day, day of week, dow, week, week no, month, quarter, year, weekend, is weekend, holiday, "
    "is holiday, promo, promotion, price, unit price, cost, revenue, takings, turnover, tax, vat, discount, "
    "id, index, row, store, store id, shop, till, customers, note, notes, comment, comments, "
    "kw, woche, monat, jahr, preis, umsatz, einnahmen, kunden, 금액, 매출"
)
_WEATHER = headings("wind, clouds, rain, sunshine, temperature, temp, humidity, precipitation, snow")


@dataclass(frozen=True)
class Roles:
    """The position of the column for each role; None where the file has none."""

    date: int
    time: int | None
    item: int | None
    quantity: int | None
    receipt: int | None
    closed: int | None
    amounts: tuple[int, ...]
    """The other columns of numbers: with no item column, each is an item."""

    @property
    def named(self) -> dict[str, int]:
        """The positions by role, of the roles that have a column."""
        return {role: column for role in USUAL if (column := getattr(self, role)) is not None}


def known_headings(given: Mapping[str, str | None]) -> set[str]:
    """The names by which to recognise the header: the usual ones, and those that the user gave."""
    return {heading(name) for name in given.values() if name}.union(*USUAL.values())


def find_roles(sheet: Sheet, given: Mapping[str, str | None]) -> Roles:
    """`given` holds the user's name for each role's column, or None to find it."""

    def find(role: str, usual: tuple[str, ...] = ()) -> int | None:
        return sheet.find(given[role], USUAL[role] + usual, f"--{role}-column")

    date = _date_column(sheet, given["date"])
    time, item, receipt, closed = find("time"), find("item"), find("receipt"), find("closed", OPEN)
    if closed is not None and given["closed"] is None and not _holds_flags(sheet, closed):
        closed = None
    quantity = find("quantity")
    if quantity is None and item is not None and given["quantity"] is None:
        quantity = next((at for at in sheet.usual(_COUNT_OR_MONEY) if _holds_counts(sheet, at)), None)
    taken = {date, time, item, receipt, closed}
    amounts = (quantity,) if quantity is not None and given["quantity"] else _amounts(sheet, taken)
    if item is None and not amounts:
        raise sheet.error(
            f"found no column of items, nor one of numbers for each item, among {listed(sheet.names)}; "
            "name it with --item-column"
        )
    quantity = None if item is None else quantity
    return Roles(date, None if time == date else time, item, quantity, receipt, closed, amounts)


def _date_column(sheet: Sheet, given: str | None) -> int:
    if given is not None:
        found = sheet.find(given, (), "--date-column")
    elif named := [at for at in sheet.usual(USUAL["date"]) if _holds_dates(sheet.sample(at))]:
        found = sheet.find(sheet.names[named[0]], (), "--date-column")
    else:
        # Without a name to go by, a bare number is more likely a count than a spreadsheet's date.
        samples = enumerate(map(sheet.sample, range(min(len(sheet.names), 50))))
        dated = [at for at, sample in samples if not mostly_numbers(sample) and _holds_dates(sample)]
        if len(dated) > 1:
            raise sheet.error(
                f"the columns {listed(sheet.names[at] for at in dated)} all hold dates; "
                "name the date of sale with --date-column"
            )
        found = next(iter(dated + sheet.usual(["date"])), None)
    if found is None:
        if _holds_dates(list(sheet.names)):
            raise sheet.error("has dates across the top; allowed: a column of dates. Transpose the table")
        raise sheet.error(
            f"found no column of dates among {listed(sheet.names)}; name it with --date-column or, if the "
            "dates are in another file whose rows line up with these, give that file with --join"
        )
    return found


def _holds_dates(sample: list[str]) -> bool:
    return 2 * sum(map(is_date, sample)) >= max(len(sample), 1)


def _holds_flags(sheet: Sheet, column: int) -> bool:
    sample = sheet.sample(column)
    return 2 * sum(says_closed(text, sheet.names[column]) is not None for text in sample) >= len(sample)


def is_closed_mark(text: str) -> bool:
    """A word that people write across the row of a closed day."""
    return fold(text) in ("closed", "geschlossen", "ruhetag", "fermé", "cerrado", "휴무")


def says_closed(text: str, column_name: str) -> bool | None:
    """What a cell of the column that flags closed days, or open ones, says."""
    if fold(text) in ("closed", "open") or is_blank(text):
        return fold(text) == "closed"
    answer = yes_or_no(text)
    return None if answer is None else answer != (heading(column_name) in OPEN)


def _holds_counts(sheet: Sheet, column: int) -> bool:
    """A column called "Sales" or "Amount" is money unless it holds bare whole numbers."""
    sample = [text.removeprefix("-").removesuffix(".0") for text in sheet.sample(column) if readings(text)]
    if not sample or not all(map(str.isdigit, sample)):
        return False
    sheet.notes.append(
        f"The column {shown(sheet.names[column])} was read as units. If it is money, give "
        "--quantity-column with the right column, or with none for one unit a row."
    )
    return True


def _amounts(sheet: Sheet, taken: set[int | None]) -> tuple[int, ...]:
    # A florist may sell a "Sunshine", so it takes two such names to make a weather log.
    weather = sheet.usual(_WEATHER)
    taken = taken.union(sheet.usual(_NEVER_ITEMS), weather if len(weather) > 1 else ())
    return tuple(
        column
        for column, name in enumerate(sheet.names)
        if column not in taken
        and name != f"column {column + 1}"
        and not any(map(is_total, name.split()))
        and mostly_numbers([text for text in sheet.sample(column) if not is_closed_mark(text)])
    )
