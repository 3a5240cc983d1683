"""Ways to put an error into a result."""

from dataclasses import replace


def scaled(result, line, factor):
    """An outcome, a solution or a run with one line, such as "money.holding", multiplied."""
    kind, _, name = line.partition(".")
    record = getattr(result, kind)
    if not name:
        return replace(result, **{kind: record * factor})
    return replace(result, **{kind: replace(record, **{name: getattr(record, name) * factor})})


def plant(monkeypatch, owner, name, change):
    """Passes all that `owner.name` returns through `change`."""
    original = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given, **options: change(original(*given, **options)))
