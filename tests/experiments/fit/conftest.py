import pytest


@pytest.fixture
def saved(tmp_path):
    """Saves a text, or a DataFrame, as a file."""

    def save(content, name="sales.csv", encoding="utf-8"):
        text = content if isinstance(content, str) else content.to_csv(index=False)
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save
