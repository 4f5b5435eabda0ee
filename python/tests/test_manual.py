"""The Python examples in the manual."""

import doctest
from pathlib import Path

import pytest


def test_the_transcripts() -> None:
    results = doctest.testfile("docs/python.md", module_relative=False, optionflags=doctest.ELLIPSIS)
    assert results.attempted > 0
    assert results.failed == 0


def test_the_readme_prints_what_its_comments_say(capsys: pytest.CaptureFixture[str]) -> None:
    code = Path("README.md").read_text().split("```python\n")[1].split("```")[0]
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == [line.split("# ")[1] for line in code.splitlines() if "# " in line]
