"""Makes clients from the server's description with openapi-generator, and calls the server with them."""

import importlib
import json
import subprocess
import sys
import tempfile
import urllib.request
from pathlib import Path

PROGRAMS = Path(sys.executable).parent
TSC = Path(__file__).parents[1] / "target/node/node_modules/.bin/tsc"

SCRIPT = """
import { Configuration, DefaultApi } from "./client";

async function main(basePath: string) {
  const api = new DefaultApi(new Configuration({ basePath }));
  await api.changes({ changesFields: { changes: [{ op: "add", source: "cy", target: "lamp" }] } });
  const byQuery = await api.recommend({ basket: ["tent", "mug"], k: 1, skipUnknown: true });
  const byBody = await api.recommendByBody({ recommendFields: { basket: { lamp: 2 }, k: 1 } });
  const { inEdges } = (await api.nodes({ node: "lamp" })).nodes[0];
  console.log(JSON.stringify([byQuery.matches[0].node, byBody.matches[0].node, inEdges]));
}

main("ADDRESS");
"""


def run(*command: object) -> str:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    if done.returncode:
        raise SystemExit(f"{command[0]} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def generate(language: str, description: Path, folder: Path) -> None:
    generator = PROGRAMS / "openapi-generator-cli"
    run(generator, "generate", "-g", language, "-i", description, "-o", folder)


def call_from_python(address: str, folder: Path) -> None:
    sys.path.append(str(folder))
    client = importlib.import_module("openapi_client")
    api = client.DefaultApi(client.ApiClient(client.Configuration(host=address)))
    click = client.ChangesFields(changes=[client.Change(op="add", source="bob", target="lamp")])
    assert api.changes(click, idempotency_key="k").ticket == 1
    assert api.recommend(node="ann", k=1, unlinked=True).matches[0].node == "right:lamp"
    assert api.similar(together=["tent", "lamp"]).matches[0].node == "right:stove"
    basket = client.RecommendFields(basket=client.NodeSet({"stove": 2.0}), ranking="votes")
    assert api.recommend_by_body(basket).matches[0].node == "right:tent"
    assert api.explain("tent", "stove", paths=True).shares[0].path_to_a[0].node == "left:ann"
    assert (api.stats().edges, api.score("tent", "ann").score, api.health().status) == (8, 0, "ok")
    merge = client.Change(op="merge", var_from="bob", into="ann")
    assert api.what_if(client.WhatIfFields(changes=[merge])).pairs > 0


def call_from_typescript(address: str, folder: Path) -> None:
    (folder / "main.ts").write_text(SCRIPT.replace("ADDRESS", address))
    run(TSC, "--strict", "--module", "commonjs", "--target", "es2022", folder / "main.ts")
    assert json.loads(run("node", folder / "main.js")) == ["right:stove", "right:tent", 2]


def main(folder: Path) -> None:
    (folder / "clicks").write_text("ann tent\nann stove\nbob tent\n")
    run(PROGRAMS / "simrank", "build", folder / "store", folder / "clicks", "--bipartite")
    command = [str(PROGRAMS / "simrank"), "serve", str(folder / "store"), "--listen", "127.0.0.1:0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            address, description = server.stdout.readline().strip(), folder / "openapi.json"
            urllib.request.urlretrieve(f"{address}/openapi.json", description)
            generate("python", description, folder / "python")
            generate("typescript-fetch", description, folder / "client")
            call_from_python(address, folder / "python")
            call_from_typescript(address, folder)
        finally:
            server.kill()
    print("the generated Python and TypeScript clients work")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
