"""How soon the language server reports an error after an edit to a model of 10,000 lines."""

import json
import statistics
import subprocess
import time
from typing import IO, Any

from sizes import crew_columns
from timing import KDP

URI = "untitled:crews.kdp"


def send(pipe: IO[bytes], method: str, parameters: dict[str, Any]) -> None:
    body = json.dumps({"jsonrpc": "2.0", "method": method, "params": parameters}).encode()
    pipe.write(b"Content-Length: %d\r\n\r\n%b" % (len(body), body))
    pipe.flush()


def diagnostics(pipe: IO[bytes], version: int) -> list[Any]:
    while True:
        length = int(pipe.readline().split(b":")[1])
        parameters = json.loads(pipe.read(length + 2)).get("params") or {}
        if parameters.get("version") == version:
            return list(parameters["diagnostics"])


def editing() -> None:
    flights = 400
    lines = [f"item f{flight}" for flight in range(flights)]
    for number, (cost, rows) in enumerate(crew_columns(10_000 - flights, flights)):
        lines.append(f"combination x{number} = {{{', '.join(f'f{row}' for row in rows)}}} cost {cost}")
    start, end = {"line": 9990, "character": 0}, {"line": 9991, "character": 0}
    with subprocess.Popen([KDP, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        assert server.stdin and server.stdout
        send(
            server.stdin, "textDocument/didOpen", {"textDocument": {"uri": URI, "version": 0, "text": "\n".join(lines)}}
        )
        waits = []
        for version in range(1, 41):
            # An odd version mends the model, and its search is running when the next edit breaks it.
            change = {
                "range": {"start": start, "end": end},
                "text": f"{lines[9990]}{'' if version % 2 else ' + oops'}\n",
            }
            began = time.perf_counter()
            send(
                server.stdin,
                "textDocument/didChange",
                {"textDocument": {"uri": URI, "version": version}, "contentChanges": [change]},
            )
            if diagnostics(server.stdout, version):
                waits.append(1000 * (time.perf_counter() - began))
            time.sleep(0.2)
        server.kill()
    print(
        f"{len(waits)} edits during a search: errors after {statistics.median(waits):.0f} ms in the middle, at most {max(waits):.0f} ms"
    )
