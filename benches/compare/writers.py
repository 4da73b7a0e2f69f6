"""Has other libraries write one graph in every way, and checks that each file reads back as it."""

import json
import os
import random
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from commands import ROOT, output_of

SIMRANK = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "debug" / "simrank"
VALUES = "--weight-column 3"
MATRIX = " --input-format matrix"


@dataclass
class Case:
    name: str
    write: Callable[[str], object]
    options: str = ""
    # A table of edges has no row for a node without any.
    keeps_lone_nodes: bool = True
    # The file has no names, and numbers the nodes in order from this.
    numbered_from: int | None = None
    has_weights: bool = True


def made_up(names: list[str], directed: bool) -> nx.Graph:
    graph, chooser = (nx.DiGraph() if directed else nx.Graph()), random.Random(1)
    graph.add_nodes_from(names)
    for _ in range(4 * len(names)):
        graph.add_edge(*chooser.sample(names[:-2], 2), weight=chooser.randrange(1, 40) / 4)
    return graph


def by_networkx(graph: nx.Graph, plain_names: bool) -> Iterator[Case]:
    both_ways = "" if graph.is_directed() else " --undirected"
    for ending, write in [
        ("graphml", nx.write_graphml),
        ("gexf", nx.write_gexf),
        ("gml", nx.write_gml),
    ]:
        yield Case(ending, partial(write, graph))
    yield Case("graphml.gz", partial(nx.write_graphml, graph))
    matrix = nx.to_pandas_adjacency(graph)
    yield Case("matrix.csv", matrix.to_csv, VALUES + MATRIX + both_ways)
    dense = partial(np.savetxt, X=matrix.to_numpy())
    yield Case("matrix.txt", dense, VALUES + MATRIX + both_ways, numbered_from=0)
    if plain_names:
        yield Case("net", partial(nx.write_pajek, graph), VALUES)
        yield Case("lists.txt", partial(nx.write_adjlist, graph), both_ways, has_weights=False)
        yield Case("edgelist", partial(nx.write_edgelist, graph), both_ways, False)
        yield Case(
            "weighted.txt", partial(nx.write_weighted_edgelist, graph), VALUES + both_ways, False
        )


def by_igraph(graph: nx.Graph, plain_names: bool) -> Iterator[Case]:
    both_ways = "" if graph.is_directed() else " --undirected"
    copy = igraph.Graph.from_networkx(graph, vertex_attr_hashable="name")
    yield Case("igraph.graphml", copy.write_graphml)
    yield Case("igraph.gml", copy.write_gml)
    yield Case("igraph.txt", copy.write_edgelist, both_ways, False, 0, has_weights=False)
    yield Case(
        "igraph.adj", copy.write_adjacency, MATRIX + both_ways, numbered_from=0, has_weights=False
    )
    yield Case("igraph.net", copy.write_pajek, VALUES)
    if plain_names:
        yield Case("igraph.ncol", copy.write_ncol, VALUES + both_ways, False)


def by_pandas_and_pyarrow(graph: nx.Graph) -> Iterator[Case]:
    frame = nx.to_pandas_edgelist(graph)
    if all(name.isdigit() for name in graph):
        frame = frame.astype({"source": "int32", "target": "uint64"})
    frame["at"] = pd.date_range("2024-03-01", periods=len(frame), freq="min", tz="UTC")
    table = pa.Table.from_pandas(frame)
    exact = pa.array([Decimal(weight) for weight in frame["weight"]], pa.decimal128(9, 2))
    untitled = frame.set_axis(range(4), axis=1)
    writers: dict[str, Callable[[str], object]] = {
        "csv": frame.to_csv,
        "tsv.gz": partial(frame.to_csv, sep="\t", index=False),
        "semicolon.csv": partial(frame.to_csv, sep=";", decimal=",", encoding="utf-16"),
        "turned.csv": frame[["at", "weight", "target", "source"]].to_csv,
        "parquet": frame.sample(frac=1, random_state=1).to_parquet,
        "categories.parquet": frame.astype({"source": "category", "weight": "float32"}).to_parquet,
        "decimal.parquet": partial(pq.write_table, table.set_column(2, "weight", exact)),
        "groups.parquet": partial(pq.write_table, table, row_group_size=7, data_page_version="2.0"),
        "int96.parquet": partial(pq.write_table, table, use_deprecated_int96_timestamps=True),
        "parts": partial(frame.assign(part=frame.index % 3).to_parquet, partition_cols=["part"]),
    }
    for codec in ["none", "gzip", "zstd", "lz4", "brotli"]:
        writers[f"{codec}.parquet"] = partial(pq.write_table, table, compression=codec)
    both_ways = "" if graph.is_directed() else " --undirected"
    for name, write in writers.items():
        yield Case(name, write, both_ways, False)
    indexed = frame.set_axis(["u", "v", "w", "at"], axis=1).set_index("u")
    yield Case("indexed.parquet", indexed.to_parquet, "--weight-column w" + both_ways, False)
    yield Case("untitled.csv", untitled.to_csv, "--weight-column 4" + both_ways, False)
    yield Case(
        "bare.csv", partial(untitled.to_csv, header=False, index=False), VALUES + both_ways, False
    )


def simrank(*arguments: object) -> str:
    done = subprocess.run(
        [SIMRANK, *map(str, arguments)], check=False, capture_output=True, text=True
    )
    if done.returncode != 0:
        raise ValueError(done.stderr)
    return done.stdout


def expected(graph: nx.Graph, case: Case) -> nx.Graph:
    graph = graph.copy()
    if case.numbered_from is not None:
        graph = nx.relabel_nodes(
            graph, {n: str(at) for at, n in enumerate(graph, case.numbered_from)}
        )
    if not case.keeps_lone_nodes:
        graph.remove_nodes_from(list(nx.isolates(graph)))
    if not case.has_weights:
        nx.set_edge_attributes(graph, 1.0, "weight")
    return graph


def stored(store: Path) -> nx.Graph:
    rows = json.loads(simrank("export", store, "--edges", "--format", "json"))
    graph = nx.Graph() if rows[0].get("undirected") else nx.DiGraph()
    graph.add_nodes_from(row["source"] for row in rows)
    edges = [(r["source"], r["target"], r.get("weight", 1.0)) for r in rows if r["target"]]
    graph.add_weighted_edges_from(edges)
    return graph


def check_same(found: nx.Graph, wanted: nx.Graph) -> None:
    if found.is_directed() != wanted.is_directed() or found.adj != wanted.adj:
        raise ValueError(f"a {found} and not the {wanted}")


def check(graph: nx.Graph, case: Case, folder: Path) -> None:
    file, store = folder / f"g.{case.name}", folder / "store"
    case.write(str(file))
    simrank("build", store, file, "--watch", os.devnull, *case.options.split())
    check_same(stored(store), expected(graph, case))
    if case.name == "graphml":
        # And the other way: they read what we write.
        file.write_text(simrank("export", store, "--edges", "--format", "graphml"))
        check_same(nx.read_graphml(file), graph)
        if igraph.Graph.Read_GraphML(str(file)).ecount() != graph.number_of_edges():
            raise ValueError("igraph finds other edges in the export")


def main() -> None:
    warnings.simplefilter("ignore")
    output_of("cargo", "build", "--locked", "--quiet", "--workspace", "--bin", "simrank")
    numbers = [str(3 * at) for at in range(30)]
    words = [f'Zoë <{at}> & "Co", 東京' for at in range(30)]
    failures, files = [], 0
    for names, directed in [(numbers, True), (numbers, False), (words, True), (words, False)]:
        graph, is_plain = made_up(names, directed), names is numbers
        for case in [
            *by_networkx(graph, is_plain),
            *by_igraph(graph, is_plain),
            *by_pandas_and_pyarrow(graph),
        ]:
            files += 1
            with tempfile.TemporaryDirectory() as folder:
                try:
                    check(graph, case, Path(folder))
                except ValueError as error:
                    failures.append(f"{case.name}, of {names[0]} and others: {error}")
    print(*failures, f"{files - len(failures)} of {files} files read back as written", sep="\n")
    sys.exit(bool(failures))


if __name__ == "__main__":
    main()
