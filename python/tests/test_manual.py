"""The Python examples in the manual."""

import doctest


def test_the_transcripts() -> None:
    results = doctest.testfile("docs/python.md", module_relative=False, optionflags=doctest.ELLIPSIS)
    assert results.attempted > 0
    assert results.failed == 0
