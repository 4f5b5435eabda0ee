"""The library's messages name the flags of the command. This puts Python's keywords and methods in their place."""

import re

# What a diagnostic calls the text of an argument.
_ARGUMENTS = {
    "--buchi": "<set>",
    "--coalition": "<coalition>",
    "--const": "<constants>",
    "--parity": "<priorities>",
    "--prop": "<property>",
    "--reach": "<set>",
    "--safe": "<set>",
}
_PHRASES = {
    "`run_all`": "`check_all`",
    "call `Check::sweep`": "load the model once for each value",
    ", or `N=2:8` to sweep": "",
    "--strategy FILE writes": '`export("strategy-rules")` gives',
}
_METHODS = {
    "buchi": "buchi()",
    "certify": "certify()",
    "dot": 'export("picture")',
    "explain": "explain()",
    "export-winning": 'export("winning-label")',
    "hoa": "automaton()",
    "mec": "mecs()",
    "parity": "parity()",
    "prop": "check()",
    "props": "check_all()",
    "reach": "reach()",
    "safe": "safe()",
    "scc": "sccs()",
    "strategy": "strategy()",
}
_SWITCHES = {
    "all-schedulers",
    "deny-warnings",
    "exact",
    "fair",
    "graph-only",
    "initial-only",
    "parametric",
    "positive",
    "probability",
    "stats",
}

_FLAG = re.compile(r"(?<![^\s(`])(?P<quote>`?)--(?P<name>[a-z][a-z-]{2,})(?: (?P<value>[^\s`;]*[^\s`;,]))?(?P=quote)")
_SETTING = re.compile(r"(\w+)=([^,]+)")
# What a flag's value looks like, as against the next word of the sentence.
_VALUES = {
    "algorithm": r"auto|classical|improved|dovetail|win-lose|improved-win-lose",
    "engine": r"auto|symbolic|explicit",
    "precision": r"[\d.e-]*\d",
}


def _keyword(name: str, value: str, *, is_quoted: bool) -> tuple[str, bool]:
    """The keyword or method for a flag, and whether it has taken in the value."""
    keyword = name.replace("-", "_")
    if name in _METHODS:
        return _METHODS[name], False
    if name in _SWITCHES:
        return f"{keyword}=True", False
    if name == "const":
        settings = ", ".join(f'"{constant}": {given}' for constant, given in _SETTING.findall(value))
        return (f"constants={{{settings}}}", True) if settings else ("constants=", False)
    if value == "''":
        return f'{keyword}=""', True
    if value and (is_quoted or re.fullmatch(_VALUES.get(name, ""), value)):
        return (f"{keyword}={value}" if name == "precision" else f'{keyword}="{value}"'), True
    return f"{keyword}=", False


def _replacement(flag: re.Match[str]) -> str:
    value = flag["value"] or ""
    keyword, has_value = _keyword(flag["name"], value, is_quoted=bool(flag["quote"]))
    return f"`{keyword}`" if has_value or not value else f"`{keyword}` {in_python(value, is_whole=False)}"


def in_python(text: str, *, is_whole: bool = True) -> str:
    """`text` is a message, a line of help, or the name of a source."""
    if is_whole and text in _ARGUMENTS:
        return _ARGUMENTS[text]
    for phrase, own in _PHRASES.items():
        text = text.replace(phrase, own)
    return _FLAG.sub(_replacement, text)
