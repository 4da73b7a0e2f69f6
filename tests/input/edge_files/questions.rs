//! What is read at once and what is a question, on random graphs of many sizes.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::{answers, assert_advice_leads_to, named, read, sided};
use crate::common::sample;

type Edges = Vec<(usize, usize)>;

/// Distinct edges without loops, over sparse or dense ids, in one of three orders.
fn random_edges(random: &mut Rng, least: usize) -> Edges {
    let count = least + [0, 3, 10, 40, 300, 1500][random.usize(..6)];
    let nodes = (count / random.usize(1..8)).max(4) + count.isqrt();
    let (first, step) = [(0, 1), (1, 1), (1000, 7)][random.usize(..3)];
    let mut edges = BTreeSet::new();
    while edges.len() < count {
        let (a, b) = (random.usize(..nodes), random.usize(..nodes));
        edges.extend((a != b).then_some((first + step * a, first + step * b)));
    }
    let mut edges = Vec::from_iter(edges);
    match random.u8(..3) {
        0 => random.shuffle(&mut edges),
        1 => edges.sort_by_key(|edge| edge.1),
        _ => {}
    }
    edges
}

fn picture(edges: &Edges, prefix: &str) -> String {
    let sorted = BTreeSet::from_iter(edges.iter().map(|(a, b)| format!("{prefix}{a}>{prefix}{b}")));
    Vec::from_iter(sorted).join(" ")
}

/// `shape` has `s` and `t` for the ends, and other letters for other columns.
fn write(edges: &Edges, prefix: &str, shape: &str, random: &mut Rng) -> String {
    let separator = [" ", "\t", ","][random.usize(..3)];
    let row = |(at, (a, b)): (usize, &(usize, usize))| {
        let cell = |letter| match letter {
            's' => format!("{prefix}{a}"),
            't' => format!("{prefix}{b}"),
            'w' => random.u8(1..6).to_string(),
            'n' => random.u16(1..300).to_string(),
            'f' => format!("{:.2}5", random.f64()),
            'u' => (1_700_000_000 + 20 * at).to_string(),
            'd' => format!("2024-03-{:02}", random.u8(1..29)),
            'r' => ["is_a", "part_of"][at % 2].to_owned(),
            _ => at.to_string(),
        };
        Vec::from_iter(shape.chars().map(cell)).join(separator) + "\n"
    };
    edges.iter().enumerate().map(row).collect()
}

#[test]
fn a_plain_list_needs_no_option_whatever_follows_its_endpoints() {
    let (mut refused, mut tried) = (Vec::new(), 0);
    for seed in sample("SIMRANK_FUZZ_ROUNDS", 75, 0..150) {
        let random = &mut Rng::with_seed(seed);
        let (edges, prefix) = (random_edges(random, 2), ["", "u"][random.usize(..2)]);
        for shape in ["st", "stw", "stn", "stf", "stu", "std", "stwu", "stfd"] {
            let text = write(&edges, prefix, shape, random);
            // A small graph may number its sources and its targets unevenly.
            let found = read(&text, if edges.len() < 50 { "--directed" } else { "" }).picture();
            tried += 1;
            // A first row such as `4 3` above three others could be the graph's size.
            if found.starts_with("refused") && edges.len() < 6 {
                refused.push(format!("{text}{found}"));
            } else {
                assert_eq!(found, picture(&edges, prefix), "seed {seed}, {shape}");
            }
        }
    }
    assert!(refused.len() * 200 <= tried, "{refused:#?}");
}

#[test]
fn other_orders_of_columns_are_never_taken_for_a_plain_list() {
    for seed in sample("SIMRANK_FUZZ_ROUNDS", 20, 0..60) {
        let random = &mut Rng::with_seed(seed);
        let (edges, prefix) = (random_edges(random, 60), ["", "u"][random.usize(..2)]);
        for shape in ["ust", "dst", "ustw", "sut", "srt", "fst", "ist"] {
            let text = write(&edges, prefix, shape, random);
            assert_advice_leads_to(&picture(&edges, prefix), |line| {
                read(&text, &format!("--directed {line}"))
            });
        }
    }
}

#[test]
fn columns_of_attributes_are_no_ends_and_others_are_a_question() {
    read("timestamp,user,item\n1,ann,tea\n2,bob,pot\n", "").is(&sided("ann-tea bob-pot"));
    read("time,foo,bar\n1,a,b\n2,b,c\n3,c,d\n", "").is("a>b b>c c>d");
    assert_advice_leads_to("ann>x bob>y", |line| {
        read("user,category,zip\nann,x,10\nbob,y,20\n", line)
    });
    read("ann bob {'weight': 2}\ncy dee {}\n", "").is("ann>bob*2 cy>dee");
}

#[test]
fn users_and_items_are_found_round_a_rating_and_after_an_index() {
    let edges = Vec::from_iter((0..200).map(|at| (at * 7 % 31, 100 + at * 5 % 67)));
    let random = &mut Rng::with_seed(1);
    for (prefix, shape) in [("u", "swt"), ("", "istw")] {
        let text = write(&edges, prefix, shape, random);
        assert_advice_leads_to(&picture(&edges, prefix), |line| {
            read(&text, &format!("--input-format edges --directed {line}"))
        });
    }
}

#[test]
fn rows_that_only_pass_for_edges_are_refused() {
    for (text, words) in [
        ("a b {}\nb New York {}\n", "line 2: "),
        ("node,neighbors\n1,\"[2, 3]\"\n2,[3]\n", "like lists"),
        ("source,target\na,\"['b', 'c']\"\nb,['c']\n", "like lists"),
        ("user,friends\n1,2 3 4\n2,3 4\n3,1\n", "like lists"),
        ("p1,p2;p3\np2,p3;p4\np3,p4\n", "like lists"),
        ("first_name,last_name,friend\nAnn,Lee,Bob\nBob,Ray,Cy\n", "could be"),
        ("// my graph\na b\nb c\n", "could be"),
        ("1:\n30,4,2005-12-26\n26,4,2005-12-27\n2:\n30,3,2005-12-26\n", "could be"),
    ] {
        read(text, "").says(words);
    }
    read("a,\nb,\n", "--skip-missing-ids").says("nothing is left");
    read("source,user,item\nweb,ann,tea\n", "").is(&sided("ann-tea"));
    read("1,Apollo 13\n2,Up\n", "").is("1>Apollo 13 2>Up");
}

#[test]
fn numeric_triples_are_named() {
    let random = &mut Rng::with_seed(1);
    let edges = Vec::from_iter(BTreeSet::from_iter(
        (0..900).map(|_| (random.usize(..5000), random.usize(..5000))),
    ));
    let text = write(&edges, "", "swt", random);
    assert_advice_leads_to(&picture(&edges, ""), |line| read(&text, line));
}

#[test]
fn lists_and_matrices_of_any_size_are_a_question_whose_first_answer_is_right() {
    for seed in 0..60 {
        let random = &mut Rng::with_seed(seed);
        let size = [6, 12, 40, 400, 1300][random.usize(..5)];
        // A ring leaves no node without edges.
        let mut pairs = BTreeSet::from_iter((1..=size).map(|a| (a, a % size + 1)));
        // With two neighbours for every node, a list would pass for weighted edges.
        pairs.extend([(1, 3), (1, 4), (1, 5)]);
        pairs.extend(
            (0..2 * size)
                .map(|_| (random.usize(1..=size), random.usize(1..=size)))
                .filter(|(a, b)| a != b),
        );
        let both = BTreeSet::from_iter(pairs.iter().flat_map(|&(a, b)| [(a, b), (b, a)]));
        let row = |edges: &BTreeSet<(usize, usize)>, a| {
            edges.range((a, 0)..(a + 1, 0)).map(|edge| format!(" {}", edge.1)).collect::<String>()
        };
        let list: String = (1..=size).map(|a| format!("{a}{}\n", row(&pairs, a))).collect();
        let metis: String = (1..=size).map(|a| row(&both, a) + "\n").collect();
        let undirected =
            both.iter().map(|(a, b)| [a.to_string(), b.to_string()]).filter(|[a, b]| a < b);
        let undirected =
            Vec::from_iter(BTreeSet::from_iter(undirected.map(|ends| ends.join("-")))).join(" ");
        let mut files = vec![
            (list, picture(&Vec::from_iter(pairs.clone()), "")),
            (format!("{size} {}\n{metis}", both.len() / 2), undirected),
        ];
        if size <= 400 {
            let bits = |a| {
                Vec::from_iter((1..=size).map(|b| ["0", "1"][usize::from(pairs.contains(&(a, b)))]))
                    .join(",")
            };
            let from_zero = Vec::from_iter(pairs.iter().map(|(a, b)| (a - 1, b - 1)));
            files.push(((1..=size).map(|a| bits(a) + "\n").collect(), picture(&from_zero, "")));
        }
        for (text, expected) in files {
            assert!(
                answers(|line| read(&text, line))[0] == expected,
                "seed {seed}: {}",
                read(&text, "").said()
            );
        }
    }
}

#[test]
fn matrices_come_with_names_too() {
    let matrix = |text: &str, line: &str| read(text, &format!("--input-format matrix {line}"));
    for text in [
        ",a,b\na,0,2\nb,0,0\n",
        "\"a\" \"b\"\n\"a\" 0 2\n\"b\" 0 0\n",
        "id;a;b\na;;2,0\nb;;0\n",
        "Trade\n,a,b\na,0,2\nb,0,0\n",
    ] {
        matrix(text, "--weight-column 3").is("a>b*2");
    }
    for text in [
        "a 0 1 0\nb 0 0 1\nc 1 0 0\n",
        "a,b,c\n0,1,0\n0,0,1\n1,0,0\n",
        ",c,a,b\na,NA,0,1\nb,1,0,0\nc,0,1,0\n",
    ] {
        assert_eq!(answers(|line| read(text, line))[0], "a>b b>c c>a");
    }
    assert_eq!(
        answers(|line| read(",a,b\na,0,2\nb,0,0\n", &format!("--weight-column 3 {line}")))[0],
        "a>b*2"
    );
    matrix(",x,y,z\nann,0,1,0\nbob,1,0,0\n", "").is(&sided("ann-y bob-x +1"));
    matrix("0 1 0\n0 0 1\n", "").says("cut off");
    matrix("0 1 0\n0 0 1\n1 0\n", "").says("line 3");
    matrix(",a,b,c\na,0,#DIV/0!,0\nb,0,0,1\nc,1,0,0\n", "").says("line 2");
    let ratings = "user,x,y,z\na,5,,\nb,,4,\nc,,,2\nd,2,,\n";
    assert_eq!(answers(|line| read(ratings, line))[0], sided("a-x b-y c-z d-x"));
    let retitled = ",X1,X2,X3\n1,0,1,0\n2,0,0,1\n3,1,0,0\n";
    assert_eq!(answers(|line| matrix(retitled, line))[0], sided("1-X2 2-X3 3-X1"));
}

#[test]
fn a_list_needs_its_mark_or_an_answer() {
    read("#run.py\n# GMT Mon Jan  1 00:00:00 2024\n# \na b\nb\n", "")
        .is("a>b")
        .notes("--undirected");
    named("g.adjlist", "a b c\nb c\n", "").is("a>b a>c b>c");
    for (text, right) in [
        ("a: b c\nb: c\nd:\n", "a>b a>c b>c +1"),
        ("u1,tea,mug\nu2,tea\n", "u1>mug u1>tea u2>tea"),
        ("a pp b c\nd pp b\ne\n", "a>b a>c d>b +1"),
        ("3 3 2\n1 2\n2 3\n", "1>2 2>3"),
    ] {
        assert_eq!(answers(|line| read(text, line))[0], right, "{text}");
    }
    read("1\t2,3,4\n2\t3\n", "").says("like lists");
}

#[test]
fn metis_has_weights_blank_lines_and_checks() {
    let metis = |text, line| named("g.graph", text, line);
    metis("% note\n4 2 011\n9 2 5\n9 1 5 4 7\n% note\n9\n9 2 7\n", "--weight-column 3")
        .is("1-2*5 2-4*7 +1");
    metis("4 2\n\n3\n2 4\n3\n", "").is("2-3 3-4 +1");
    for (text, words) in [
        ("3 2\n2\n1 3\n", "cut off"),
        ("3 1\n2\n3\n", "only one"),
        ("2 1\n2\n1\n1\n", "more lines"),
    ] {
        metis(text, "").says(words);
    }
    assert_advice_leads_to("1-2 1-3 2-3", |line| read("3 3\n2 3\n1 3\n1 2\n", line));
}

#[test]
fn titles_that_are_not_known_are_a_question_if_their_columns_share_a_number() {
    let rows = "\n1,2\n2,1\n2,7\n";
    assert_eq!(
        answers(|line| read(format!("Kunde,Ware{rows}"), line)),
        [sided("1-2 2-1 2-7"), "1>2 2>1 2>7".into()]
    );
    for titles in
        ["u,v", "user_id,friend_id", "from_user,to_user", "employee,manager", "paper1,paper2"]
    {
        read(format!("{titles}{rows}"), "").is("1>2 2>1 2>7");
    }
    for titles in ["author,paper", "SESSION,SKU", "user.id,product.id", "userid,artistName"] {
        read(format!("{titles}{rows}"), "").is(&sided("1-2 2-1 2-7"));
    }
    read("Kunde,Ware\n1,8\n2,9\n", "").is("1>8 2>9");
    // The films' numbers have gaps.
    let ratings =
        String::from_iter((1..=12).map(|user| format!("{user} {}\n", user * user * user)));
    read(ratings, "").says("--bipartite");
}

#[test]
fn titles_that_only_seem_to_settle_the_ends_or_their_kinds_do_not() {
    let rows = |header: &str| format!("{header}\n1,2,7,8\n2,3,7,9\n");
    for header in ["person_id,movie_id", "contact_id,product_id", "customer_email,product_id"] {
        let text = format!("{header}\n1,2\n2,3\n");
        assert_eq!(read(text, "").picture(), "left:1-right:2 left:2-right:3", "{header}");
    }
    for header in
        ["employee_id,skill_id", "customer_id,product_reference", "source_user,target_item"]
    {
        let picture = read(format!("{header}\n1,2\n2,3\n"), "").picture();
        assert!(picture.contains("--bipartite") && picture.contains("--directed"), "{picture}");
    }

    for header in [
        "sender,receiver,email_id,post_id",
        "user,beer,location,rating",
        "user,friend,url,rating",
        "customer_id,n,offer_id,store_location_id",
    ] {
        assert!(read(rows(header), "").picture().contains("--target"), "{header}");
    }
}

#[test]
fn values_that_other_programs_have_bent_are_not_misread() {
    let newest_first = "from,to,weight,created_at\na,b,5,2024-03-01\na,b,2,2024-01-01\n";
    assert_eq!(read(newest_first, "").picture(), "a>b*5");
    assert_eq!(read("from,to\n1e+05,7\n100000,8\n", "").picture(), "100000>7 100000>8");
    for (text, cause) in [
        ("from;to\na;9,78044E+12\nb;9,78045E+12\n", "lost digits"),
        ("from,to\na,9.78044e+12\n", "lost digits"),
        ("from;to;weight\na;b;1.200\na;c;5\n", "could be 1200"),
        ("from\tto\ttext\na\tb\t\"great\nc\td\tfine\ne\tf\tsize 12\"\n", "quote"),
    ] {
        let picture = read(text, "").picture();
        assert!(picture.contains(cause), "{picture}");
    }
}
