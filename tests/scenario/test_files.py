import pytest

from scenario import InputError, load
from scenario.files import LARGEST_FILE, case_text

CLEAN = case_text("preservation").replace('"preservation"', '"Crème fraîche"')


def loaded(tmp_path, raw):
    (tmp_path / "shop.toml").write_bytes(raw)
    return load(tmp_path / "shop.toml")


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    expected = load("preservation", {"name": "Crème fraîche"})
    assert loaded(tmp_path, CLEAN.replace("\n", line_end).encode(encoding)) == expected


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("[costs]", "[ Costs ]"),
        ("lost_sale", "  LOST-SALE"),
        ('"hyperbolic"', '" Hyperbolic "'),
        ('"hyperbolic"', "“hyperbolic”"),
        ("order = 120", "order\u00a0=\u00a0120"),
        ("order = 120", 'order = "120"'),
        ("[deterioration]", "[deterioration]\nshelf_life = Inf"),
    ],
)
def test_as_people_type(tmp_path, clean, typed):
    assert loaded(tmp_path, CLEAN.replace(clean, typed).encode()) == loaded(tmp_path, CLEAN.encode())


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        (CLEAN.replace("holding = 3", "holding = 0,3").encode(), "decimal point.*holding = 0,3"),
        (
            CLEAN.replace("unit = 20", "unit = 20\nUnit = 2").encode(),
            r"shop\.toml: costs\.unit: is given twice",
        ),
        (b"", r"shop\.toml: price: is required"),
        (b"#" * (LARGEST_FILE + 1), "too large"),
        (b"price = " + b"[" * 5000, "not valid TOML"),
    ],
    ids=["comma", "twice", "empty", "large", "deep"],
)
def test_refusals(tmp_path, raw, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, raw)


def test_missing_files_and_folders(tmp_path):
    with pytest.raises(InputError, match='did you mean "pricing"'):
        load("pricng")
    with pytest.raises(InputError, match="cannot be read"):
        load(tmp_path)


def test_a_file_without_a_name_takes_its_own(tmp_path):
    assert loaded(tmp_path, CLEAN.replace('name = "Crème fraîche"', "").encode()).name == "shop"


@pytest.mark.parametrize(
    ("language", "system", "name", "encoding"),
    [
        ("zh_CN.UTF-8", "UTF-8", "蛋糕", "gbk"),
        ("", "cp936", "蛋糕", "gbk"),
        ("ko_KR.UTF-8", "UTF-8", "식빵", "cp949"),
        ("C", "UTF-8", "식빵", "cp949"),
        ("zh_CN.UTF-8", "UTF-8", "Crème fraîche", "cp1252"),
        (
            "zh_CN.UTF-8",
            "UTF-8",
            "우유 식빵 딸기 케이크 단팥빵 소금빵 크림빵 바게트 샌드위치 아메리카노",
            "cp949",
        ),
    ],
    ids=["posix", "windows", "korean", "no language", "no tie", "long"],
)
def test_the_locale_settles_a_toss_up_between_code_pages(
    tmp_path, monkeypatch, language, system, name, encoding
):
    for variable in ("LC_ALL", "LC_CTYPE", "LANG"):
        monkeypatch.setenv(variable, language)
    monkeypatch.setattr("locale.getencoding", lambda: system)
    text = f'name = "{name}"\nprice = 8\ndemand.rate = 60\ncosts = {{order = 1, unit = 5}}'
    assert loaded(tmp_path, text.encode(encoding)).name == name
