"""Times a change to a model of 1,000 lines, from sending it to its diagnostics: latency.py BINARY"""

import json
import statistics
import subprocess
import sys
import time
from typing import IO, Any

CHANGES = 50
URI = "file:///latency.prism"


def model(constant: str, operand: str) -> str:
    """45 modules of 22 lines, which synchronise and read their neighbours, and 10 more lines."""
    lines = ["mdp", f"const int N{constant};", "const double p = 0.1;"]
    for own in range(45):
        x, y, other = f"x{own}", f"y{own}", f"x{(own + 1) % 45}"
        lines += [f"module m{own}", f"  {x} : [0..18]; {y} : [0..N];"]
        for step in range(19):
            lines.append(
                f"  [a{own // 2}_{step}] {x}={step} & {other}<={step} & {y}<N -> "
                f"p : ({x}'=min({x}+1, 18)) & ({y}'={y}+1) + 1-p : ({x}'=0);"
            )
        lines.append("endmodule")
    lines += [f'label "l{index}" = x{index}={operand if index == 6 else 1};' for index in range(7)]
    assert len(lines) == 1000
    return "\n".join(lines)


def send(pipe: IO[bytes], **message: Any) -> None:
    body = json.dumps({"jsonrpc": "2.0", **message}).encode()
    pipe.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
    pipe.flush()


def receive(pipe: IO[bytes]) -> dict[str, Any]:
    length = int(pipe.readline().split(b":")[1])
    pipe.readline()
    return json.loads(pipe.read(length))


def main(binary: str) -> None:
    cases = [
        ("sound", model(" = 3", "1"), []),
        ("with a syntax error", model(" = 3", "1+"), ["syntax"]),
        ("with an unknown name", model(" = 3", "z"), ["unknown-name"]),
        ("with an undefined constant", model("", "1"), ["missing-constant"]),
    ]
    with subprocess.Popen([binary, "--lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        assert server.stdin and server.stdout
        send(server.stdin, id=1, method="initialize", params={"capabilities": {}})
        item = {"uri": URI, "languageId": "prism", "version": 0, "text": ""}
        send(server.stdin, method="textDocument/didOpen", params={"textDocument": item})
        version = 0
        for name, text, codes in cases:
            times = []
            for _ in range(CHANGES):
                version += 1
                change = {"textDocument": {"uri": URI, "version": version}, "contentChanges": [{"text": text}]}
                started = time.perf_counter()
                send(server.stdin, method="textDocument/didChange", params=change)
                while (params := receive(server.stdout).get("params", {})).get("version") != version:
                    pass
                times.append((time.perf_counter() - started) * 1000)
                assert [own["code"] for own in params["diagnostics"]] == codes, params
            print(f"{name:28} median {statistics.median(times):5.1f} ms, worst {max(times):5.1f} ms")


if __name__ == "__main__":
    main(sys.argv[1])
