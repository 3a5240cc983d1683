"""The usual names of columns, and words in their cells. A file with others is judged by its cells."""

import re

from experiments.io.tables.names import fold, heading, headings, words
from experiments.io.tables.numbers import COUNTING, has_currency

_FILLERS = headings("id, no, nr, nbr, num, number, name, code, key, is, location")


class Names:
    """What one kind of thing is called. Where several columns fit, the earlier name wins."""

    def __init__(self, names: str) -> None:
        self.all = headings(names)
        self._set = frozenset(self.all)
        # Scripts that write no spaces between words.
        self._parts = [name for name in self.all if len(name) > 1 and ord(name[0]) >= 0xE00]

    def names(self, text: str) -> bool:
        """Whether the text is one of them, perhaps with "ID", "name" or the like."""
        bare = "".join(word for word in words(text) if word not in _FILLERS)
        return heading(text) in self._set or bare in self._set

    def is_in(self, text: str) -> bool:
        """Whether one of them is among the text's words."""
        found = words(text)
        return (
            self.names(text)
            or not self._set.isdisjoint(found)
            or any(part in "".join(found) for part in self._parts)
        )


_STAMP = "date time, timestamp, created at, sold at, paid at, zeitstempel, 일시, 판매일시"
DATE = Names(
    "date, sale date, sales date, transaction date, order date, invoice date, business date, date sold, "
    f"datum, fecha, data, 날짜, 일자, 판매일자, 日付, 日期, дата, {_STAMP}, day, tag, jour, time"
)
TIME = Names(
    "time, time of day, sale time, transaction time, order time, uhrzeit, zeit, heure, hora, ora, tijd, "
    f"시간, 판매시간, 時刻, 时间, время, {_STAMP}, hour"
)
ITEM = Names(
    "item, item name, items, product, product name, products, article, article name, lineitem name, "
    "menu item, artikel, artikelname, produkt, produit, producto, articulo, prodotto, produto, 상품, 상품명, "
    "품목, 메뉴명, 商品, 商品名, товар, item description, product description, product detail, description, "
    "bezeichnung, designation, name, sku, item id, product id, item code, product code, plu"
)
QUANTITY = Names(
    # Beside "sold", a plain "quantity" is what was baked or bought.
    "quantity sold, qty sold, units sold, items sold, number sold, sold, verkauft, 판매수량, sales qty, "
    "sales quantity, quantity, qty, transaction qty, lineitem quantity, units, count, pieces, pcs, "
    "demand, menge, anzahl, stück, quantité, qté, cantidad, quantità, quantidade, aantal, "
    "수량, 数量, количество, 销量, 銷量, 販売数, 個数, 판매량, ilość, antal, množství, adet, miktar, จำนวน"
)
RECEIPT = Names(
    "receipt, receipt no, receipt number, receipt id, transaction, transaction id, transaction no, "
    "transaction number, ticket, ticket no, ticket number, ticket id, order id, order no, order number, "
    "order, invoice, invoice no, invoice number, invoice id, basket id, bill no, check id, bon, bon nr, "
    "beleg, belegnummer, 영수증번호"
)
CLOSED = Names("closed, is closed, shop closed, store closed, geschlossen, fermé, cerrado")
OPEN = Names("open, is open, shop open, store open, geöffnet, ouvert, abierto")
SOLD_OUT = Names(
    "sold out, stockout, out of stock, ran out, oos, ausverkauft, rupture, épuisé, agotado, 품절, 完売, 售罄"
)
LEFT_OVER = Names(
    "left over, leftovers, left, unsold, remaining, closing stock, stock left, übrig, rest, invendus"
)
SUPPLIED = Names(
    "baked, made, produced, prepared, delivered, stocked, available, opening stock, gebacken, geliefert"
)

COUNT_OR_MONEY = Names("sales, amount, volume, number")
PRICE = Names(
    "price, unit price, rate, mrp, preis, einzelpreis, prix, precio, prezzo, preço, prijs, cena, цена, 单价, "
    "价格, 単価, 価格, 단가, 가격"
)
MONEY = Names(
    "value, cost, revenue, takings, turnover, tax, vat, discount, discounts, tip, "
    "profit, margin, money, gross, "
    "net sales, gross sales, subtotal, umsatz, einnahmen, betrag, montant, importe, importo, omzet, выручка, "
    "сумма, 금액, 매출, 売上, 金額, 金额, 销售额"
)
CODE = Names(
    "id, no, nr, nbr, number, code, index, row, sku, plu, ean, upc, barcode, nummer, 编码, 番号, 번호, 코드, "
    "код"
)
CALENDAR = Names(
    "hour, hours, weekday, day, day of week, dow, week, week no, month, quarter, year, weekend, kw, woche, "
    "monat, jahr"
)
CONTEXT = Names(
    "transactions, orders, receipts, tickets, visitors, footfall, holiday, promo, promotion, shop, "
    "till, customers, guests, covers, note, notes, comment, comments, "
    "kunden, 客数"
)
WEATHER = Names("wind, clouds, rain, sunshine, temperature, temp, humidity, precipitation, snow")
NOT_SOLD = Names(
    "stock, inventory, hand, waste, wasted, baked, left, returned, refunded, void, voided, pack, per, "
    "bestand, 库存, 在庫, 재고"
)

GROUP = Names("category, group, type, family, class, department, kategorie, warengruppe, gruppe, rayon, 分类")
WEIGHT = Names("weight, gewicht, poids, peso, waga, вес, 重量, 중량")
STORE = Names(
    "store, shop, branch, city, region, location, outlet, site, venue, restaurant, pharmacy, warehouse, "
    "filiale, laden, standort, magasin, boutique, tienda, sucursal, negozio, loja, filial, winkel, "
    "vestiging, sklep, butik, prodejna, mağaza, şube, магазин, 店舗, 店舗名, 店名, 门店, 門市, 店铺, 매장, "
    "매장명, 지점, 점포"
)
SIZE = Names(
    "size, item size, pack size, variant, variation, item variation, price point, portion, größe, variante, "
    "taille, tamaño, talla, formato, tamanho, maat, rozmiar, размер, サイズ, 规格, 規格, 사이즈, 규격"
)
UNIT = Names(
    "unit, uom, unit of measure, measure, einheit, mengeneinheit, unité, unidad, unidade, eenheid, 单位, "
    "単位, 단위"
)
OF_THE_SALE = Names(
    "rating, score, seat, payment, paid, tender, cash, card, cashier, employee, "
    "staff, server, clerk, operator, user, customer, "
    "client, member, loyalty, gender, age, channel, dining, service, delivery, table, till, register, "
    "terminal, device, shift, daypart, period, hour, time, session, promo, promotion, discount, coupon, tax, "
    "vat, modifier, modifiers, note, notes, comment, weather, country, zahlart, zahlungsart, kasse, "
    "bediener, kunde, tisch, schicht, stunde, paiement, caisse, pago, 결제, 支払, 支付"
)
"""Columns that say who bought, how or when. Sales are added up over these."""
OF_THE_CUSTOMER = Names("loyalty, member, membership, customer, client, subscription, account")
KIND_OF_ROW = Names(
    "event type, transaction type, receipt type, sale type, type, status, state, typ, vorgang, "
    "statut, estado, stato, статус, 状态, 状態, 상태"
)
VOID = Names(
    "void, voided, voids, failed, declined, cancel, cancelled, canceled, cancellation, deleted, storno, "
    "storniert, annulé, annulée, anulado, anulada, cancelado, annullato, stornato, geannuleerd, "
    "anulowane, anulowano, mitätöity, makulerad, iptal, キャンセル, "
    "отмена, отменен, 취소, 取消, 作废"
)
OUTCOMES = Names(
    "payment, sale, sold, paid, completed, complete, closed, ok, done, refund, "
    "refunded, return, returned, verkauf"
)
VALID = Names("valid, gültig")
RETURN = Names(
    "refund, return, retoure, erstattung, remboursement, devolución, возврат, 退货, 返品, 반품, 환불"
)
RETURNED = Names("refunded, returned")

WAYS_OF_BUYING = Names(
    "amex, cash, card, credit, debit, visa, mastercard, contactless, voucher, bar, "
    "karte, ec, espèces, carte, "
    "efectivo, tarjeta, takeaway, take away, takeout, to go, eat in, dine in, in store, delivery, pickup, "
    "online, am, pm, morning, afternoon, evening, lunch, dinner, 현금, 카드, 現金, 现金"
)
SIZES = Names(
    "small, medium, large, regular, s, m, l, xl, slice, whole, half, klein, mittel, groß, petit, grand, "
    "grande"
)
"""These two are words in cells."""

MASSES = {"mg": 1e-6, "g": 1e-3, "gr": 1e-3, "gram": 1e-3, "grams": 1e-3, "kg": 1.0, "kilo": 1.0, "kgs": 1.0}
MASSES |= {
    "oz": 0.028349523125,
    "lb": 0.45359237,
    "lbs": 0.45359237,
    "г": 1e-3,
    "кг": 1.0,
    "克": 1e-3,
    "千克": 1.0,
    "公斤": 1.0,
}
VOLUMES = {
    "ml": 1e-3,
    "cl": 1e-2,
    "dl": 0.1,
    "l": 1.0,
    "litre": 1.0,
    "liter": 1.0,
    "litres": 1.0,
    "liters": 1.0,
}
BASES = {"kg": MASSES, "l": VOLUMES}
MEASURES = COUNTING | dict.fromkeys([*MASSES, *VOLUMES], 1.0)
"""The words that may follow a quantity."""


def measure(text: str) -> str:
    """A unit of measure in one spelling; empty if the text is none."""
    word = fold(text).strip("().[]")
    return (
        word
        if word in MASSES or word in VOLUMES
        else "pieces" * (word in COUNTING or word in ("stück", "pz"))
    )


def is_money(name: str) -> bool:
    """Whether a column's name speaks of money."""
    return MONEY.is_in(name) or PRICE.is_in(name) or has_currency(re.sub(r"[)\]）]", "", name))


def is_units(name: str) -> bool:
    """Whether it speaks of units or a weight sold."""
    weighs = WEIGHT.is_in(name) or any(word in MASSES | VOLUMES for word in words(name) if len(word) > 1)
    others = (NOT_SOLD, SUPPLIED, LEFT_OVER, *(OF_THE_SALE, CONTEXT, RECEIPT) * ("count" in words(name)))
    is_other = is_money(name) or SOLD_OUT.names(name) or any(kind.is_in(name) for kind in others)
    return (QUANTITY.is_in(name) or weighs) and not is_other


def is_figure(name: str) -> bool:
    """Whether it says which figure a column holds, and not of which item."""
    kinds = (QUANTITY, COUNT_OR_MONEY, PRICE, MONEY, SUPPLIED, LEFT_OVER, NOT_SOLD)
    return (
        any(kind.names(name) for kind in kinds)
        or bool(measure(name))
        or (has_currency(name) and len(name) < 6)
    )


def is_closed_mark(text: str) -> bool:
    """A word that people write across the row of a closed day."""
    return fold(text) in ("closed", "geschlossen", "ruhetag", "fermé", "cerrado", "휴무")
