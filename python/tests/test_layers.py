"""The files of the binding import each other in no circle."""

import re
from graphlib import TopologicalSorter
from pathlib import Path


def test_the_imports_have_an_order() -> None:
    imports = {
        file.stem: set(re.findall(r"crate::(\w+)", file.read_text())) for file in Path("python/src").glob("*.rs")
    }
    order = list(TopologicalSorter(imports).static_order())
    assert order.index("errors") < order.index("answer") < order.index("model")
