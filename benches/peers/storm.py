"""Asks Storm one question, and prints the seconds that it took, without Python's start-up."""

import re
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import stormpy


def ask(engine: str, model: str, constants: str, kind: str, text: str) -> None:
    program = stormpy.parse_prism_program(model, prism_compatibility=True)
    if constants:
        program, *_ = stormpy.instantiate_constants(program, constants)
    build = stormpy.build_model if engine == "sparse" else stormpy.build_symbolic_model
    if kind == "number":
        properties = stormpy.parse_properties(text, program)
        stormpy.model_checking(build(program, properties), properties[0])
        return
    # For a lone property, Storm would not explore past the goal.
    properties = stormpy.parse_properties(f"{text}; Pmax>=1 [ X true ]", program)
    built = build(program, properties)
    # The symbolic engine cannot ask this of a ctmc, so it only builds one.
    if engine == "sparse" or "ctmc" not in type(built).__name__.lower():
        stormpy.model_checking(built, properties[0])


def with_type_first(text: str) -> str:
    """PRISM takes the model's type anywhere or not at all, and Storm only at the start."""
    found = re.search(r"^\s*(mdp|dtmc|ctmc|nondeterministic|probabilistic|stochastic)\b", text, re.MULTILINE)
    return f"{found[1]}\n{text[: found.start()]}{text[found.end() :]}" if found else f"mdp\n{text}"


with TemporaryDirectory() as folder:
    copy = Path(folder, "model.prism")
    copy.write_text(with_type_first(Path(sys.argv[2]).read_text(errors="replace")))
    started = time.perf_counter()
    ask(sys.argv[1], str(copy), *sys.argv[3:])
    print(f"\nseconds {time.perf_counter() - started}")
