//! Attributes and hidden items from the shell.

use crate::common::*;

const FILMS: &str = "movieId,Title,genres,year,code\n1,1984,Drama|Sci-Fi,1984,007\n2,\"Up | Down\",Comedy,NA,8\n3,Heat,Crime|Drama,1995,9\n";

#[test]
fn a_catalogue_gives_titles_and_filters() {
    let folder = built("user,movie\n1,1\n1,2\n1,4\n", "");
    let at = folder.path();
    assert!(feed(1, at, "simrank attributes s input", FILMS).contains("(give --split '|')"));
    assert!(feed(0, at, "simrank attributes s input --split |", FILMS).contains("new nodes: 1"));
    assert_eq!(
        run(at, "simrank similar s 4 --where genres=Drama --where year<1990"),
        "right:4\tright:1\t1\t1984\n"
    );
    assert_eq!(
        run(at, "simrank similar s 3 --fill attributes --at-most genres=1"),
        "right:3\tright:1\t0\t1984\n"
    );
    assert!(run_for(0, at, "simrank similar s 3").1.contains("--fill attributes"));
    std::fs::write(at.join("input"), "id,title\n1,Mine\n").unwrap();
    assert_eq!(
        run(at, "simrank similar s 4 --labels input"),
        "right:4\tright:1\t1\tMine\nright:4\tright:2\t1\tUp | Down\n"
    );

    // A key that a line lacks stays, and null removes it.
    feed(
        0,
        at,
        "simrank attributes s input",
        "{\"id\":1,\"year\":null}\n{\"id\":2,\"year\":2009}\n{\"id\":3}\n",
    );
    feed(
        0,
        at,
        "simrank apply s input",
        "set_attributes 3 {\"code\": null, \"genres\": [\"a, b\"]}\n",
    );
    let expected = "code,genres,title,year\n007,Drama|Sci-Fi,1984,\n8,Comedy,Up | Down,2009\n,\"a, b\",Heat,1995";
    let exported = run(at, "simrank export s --attributes --format csv");
    let mut rows = Vec::from_iter(exported.lines());
    rows.sort();
    assert_eq!(
        Vec::from_iter(rows.iter().map(|it| it.split_once(',').unwrap().1)).join("\n"),
        expected
    );
    assert!(
        feed(1, at, "simrank attributes s input", "1::Toy Story::Comedy\n2::Up::Drama\n")
            .contains("needs a header")
    );
}

#[test]
fn a_row_that_is_too_light_is_hidden() {
    let ratings = include_str!("../fixtures/shop/own-dislike.csv");
    let folder = built(ratings, "--weight-column stars --min-weight 4");
    let listed = |user| {
        String::from_iter(
            run(folder.path(), &format!("simrank recommend s {user}"))
                .lines()
                .map(|it| it.split('\t').nth(1).unwrap()),
        )
    };
    assert_eq!(listed("me"), "right:orbit");
    for _ in 0..2 {
        feed(
            0,
            folder.path(),
            "simrank record s input --resume ratings",
            "cy,orbit,2\ndi,comet,5\n",
        );
    }
    assert_eq!(listed("cy"), "");
    run(folder.path(), "simrank unhide s me swamp");
    run(folder.path(), "simrank hide s me orbit");
    assert_eq!(listed("me"), "right:swamp");
    run(folder.path(), "simrank sync s edges");
    assert_eq!(listed("me"), "");
}
