"""Ratings in, recommendations out, a new rating, and a restart."""

import tempfile
from pathlib import Path

from simrank_store import Match, Store

# A frame or a file would do as well: Store.build(path, frame, source="user", target="film", ...)
RATINGS = [
    ("Ann", "Alien", 5),
    ("Ann", "Aliens", 4),
    ("Bob", "Alien", 4),
    ("Bob", "Aliens", 5),
    ("Bob", "Heat", 3),
    ("Cy", "Up", 5),
    ("Cy", "Coco", 4),
    ("Dee", "Up", 4),
]


def show(label: str, matches: list[Match]) -> None:
    print(f"{label}:", ", ".join(str(film).removeprefix("right:") for film, _ in matches))


def main(path: Path) -> None:
    # Users become left:NAME, and films right:TITLE.
    with Store.build(path, RATINGS, bipartite=True) as store:
        show("Like Alien", store.similar("right:Alien", k=2))
        show("For Dee", store.recommend("left:Dee", k=2))
        store.add_edge("left:Dee", "right:Aliens", 5)  # on disk when this returns

    with Store.open(path, read_only=True) as store:
        show("After a restart, for Dee", store.recommend("left:Dee", k=2))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder, "films.db"))
