import math

import pytest

from experiments.io.item_terms import read_item_terms
from experiments.io.tables.dialect import Dialect
from scenario import InputError

TERMS = {"price": 3.5, "unit_cost": 1.2, "shelf_life": 2, "on_hand": 4}


def read(path):
    return read_item_terms(path, Dialect(None, None, None, None, "--items-"))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("item,price,unit_cost,shelf_life,on_hand,on_order\nCrêpe,3.5,1.2,2,4,\n", "utf-8"),
        ("Product;Selling price;Cost;Shelf life (days);Stock\r\nCrêpe ;3,50;1,20;2;4\r\n;;;;\r\n", "cp1252"),
        ("Item\tPrice\tUnit cost\tShelf life (hours)\tOn hand\nCRÊPE\t€3.50\t€1.20\t48\t4\n", "utf-16"),
        ("Our terms\n\nitem,price,cost,life,stock\nCrêpe,3.5,1.2,2 days,4\nCrêpe,3.5,1.2,2,4\n", "utf-8-sig"),
    ],
)
def test_as_people_save_it(saved, text, encoding):
    assert read(saved(text, encoding=encoding)).values == {"crêpe": TERMS}


def test_a_life_without_end_and_a_column_that_is_not_used(saved):
    table = read(saved("item,life,supplier\nSalt,inf,Mill\n"))
    assert table.values == {"salt": {"shelf_life": math.inf}}
    assert '"supplier"' in table.reading.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("item,price\nBun,3\nbun,4\n", 'row 3 names "bun" again'),
        ("item,price\nBun,3\n,4\n", "row 3 names no item"),
        ("item,price\nBun,ask\nTea,2\n", '"ask"'),
        ("item,stock\nBun,-2\n", "a number of 0 or more"),
        ("item,pack size\nBun,0\n", "a number above 0"),
        ("item,price,shelf lfie\nBun,3,2\n", 'did you mean "shelf life"'),
        ("item,colour\nBun,brown\n", "allowed: item, and any of price"),
    ],
)
def test_nothing_is_guessed(saved, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(text))
