import re
from pathlib import Path

import heliotwin

PAGE = Path(__file__).resolve().parents[2] / "docs" / "architecture.md"


def test_the_documented_example_prints_what_it_says(capsys):
    (code,) = re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    exec(code, {})
    assert capsys.readouterr().out == code.rpartition("# ")[2]


def test_every_public_name_can_be_imported():
    assert [getattr(heliotwin, name).__name__ for name in heliotwin.__all__] == heliotwin.__all__
