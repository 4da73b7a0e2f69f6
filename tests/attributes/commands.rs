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

#[test]
fn tables_as_people_save_them_keep_their_values_or_name_the_cause() {
    let folder = built("user,movie\nann,1\nann,2\nann,3\n", "");
    let (at, line) = (folder.path(), "simrank attributes s input");
    for (table, cell) in [
        ("id,price\n1,\"1,299.50\"\n2,2.5\n", "1,299.50"),
        ("id,price\n1,$19.99\n2,call\n3,2\n", "$19.99"),
        ("id;price\n1;1.299\n2;19,99\n", "1.299"),
    ] {
        assert!(
            feed(1, at, line, table).contains(&format!("{cell:?} in \"price\" is not a plain"))
        );
    }
    assert!(feed(1, at, line, "id,price\n1,2\n,3\n").contains("the node is missing"));
    feed(0, at, line, "id,added,price\n1,2024-01-15 00:00:00,5\n2,2025-01-01,6\n");
    feed(0, at, line, "id,added,price\n1,2024-01-15\n");
    feed(0, at, line, "id,price\n2,NA\n");
    feed(0, at, line, "userId,age\nann,30\n");
    assert!(
        feed(0, at, line, r#"{"node": 3, "Price": "1.10", "tag": "a|b"}"#)
            .contains("does not replace")
    );
    let mut rows =
        Vec::from_iter(run(at, "simrank export s --attributes").lines().map(String::from));
    rows.sort();
    assert_eq!(
        rows,
        [
            r#"{"node":"left:ann","age":30}"#,
            r#"{"node":"right:1","added":"2024-01-15","price":5}"#,
            r#"{"node":"right:2","added":"2025-01-01"}"#,
            r#"{"node":"right:3","Price":"1.10","tag":"a|b"}"#,
        ]
    );
    assert_eq!(run(at, "simrank similar s 3 --where added<2025"), "right:3\tright:1\t1\n");
}

#[test]
fn a_sync_shows_an_item_again_whose_rating_has_risen() {
    let folder = built("user,item,weight\nann,tent,5\nann,glue,1\n", "--min-weight 3");
    assert!(run(folder.path(), "simrank export s --hidden").contains("glue"));
    feed(0, folder.path(), "simrank sync s input", "user,item,weight\nann,tent,5\nann,glue,5\n");
    assert_eq!(run(folder.path(), "simrank export s --hidden"), "");
}
