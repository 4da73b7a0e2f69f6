//! Answers that were wrong, or missing.

use std::collections::BTreeMap;
use std::time::Duration;

use fastrand::Rng;
use simrank_store::{EdgeList, Measure, Ranking, Time, Trial};

use super::*;

fn listed(folder: &Path, line: &str) -> Vec<String> {
    run(folder, line).lines().map(|line| line.split('\t').nth(1).unwrap().to_owned()).collect()
}

#[test]
fn recommendations_go_by_votes() {
    let stoves =
        String::from_iter((2..17).filter(|&it| it != 5).map(|it| format!("u{it} stove\n")));
    let rows = format!("u1 tent\nu2 tent\nu3 tent\nu4 tent\nu5 tent\nu5 glue\n{stoves}");
    let folder = built(&rows, "--bipartite");
    assert_eq!(listed(folder.path(), "simrank recommend s u1"), ["right:stove", "right:glue"]);

    let rows = "al comet 5\nal orbit 5\nal dust 5\nal swamp 1\nbo comet 5\nbo dust 5\ncy dust 5\n\
                me comet 5\nme orbit 5\n";
    let folder = built(rows, "--bipartite --weight-column 3");
    assert_eq!(listed(folder.path(), "simrank recommend s me"), ["right:dust", "right:swamp"]);
}

#[test]
fn faint_votes_keep_their_order() {
    let rows = "me x 1\nal x 1\nal a 4e-28\nal b 5e-7\nal c 1e-7\n";
    let folder = built(rows, "--weight-column 3 --ranking votes");
    let expected = "me\tb\t5.00e-7\nme\tc\t1.00e-7\nme\ta\t4.00e-28\n";
    assert_eq!(run(folder.path(), "simrank recommend s me"), expected);
}

#[test]
fn tuning_finds_nothing_in_noise() {
    let improves = |&seed: &u64| {
        let (mut random, mut log) = (Rng::with_seed(seed), EdgeList::new());
        for at in 0..1000 {
            let (user, item) = (format!("u{}", at % 100), format!("i{}", random.u8(..80)));
            log.record(&user, &item, 1.0, Time::from_unix_seconds(at)).unwrap();
        }
        let options = Options::default().window(Duration::from_secs(9999)).on_demand(true);
        let folder = tempfile::tempdir().unwrap();
        let store = Store::build(folder.path(), &log, options.ranking(Ranking::Votes)).unwrap();
        let tuning = store.tune(Trial::default()).unwrap();
        tuning.after != tuning.before
    };
    // Each has one chance in forty.
    assert!((0..10).filter(improves).count() <= 1);
}

#[test]
fn a_test_edge_that_the_store_has_counts_as_missed() {
    let folder = built("a x\na y\nb x\nb y\nb z\n", "--bipartite");
    std::fs::write(folder.path().join("test"), "a z\na x\n").unwrap();
    let (out, err) = run_for(0, folder.path(), "simrank evaluate s --test test");
    assert!(out.lines().all(|row| row.split('\t').nth(1) == Some("0.5")), "{out}");
    assert!(err.contains("1 test edges are in the store"), "{err}");
}

#[test]
fn the_cosine_row_is_the_plain_cosine_of_the_weights() {
    let (mut random, mut model, mut test) = (Rng::with_seed(3), Model::default(), Model::default());
    for user in (0..150).map(|user| format!("u{user}")) {
        for _ in 0..6 {
            model.apply(&add(
                &user,
                &format!("i{}", random.u8(..12)),
                0.1 + 9.0 * random.f64().powi(3),
            ));
        }
    }
    // Each user is to find the one item that the textbook puts first.
    let length = |row: &BTreeMap<String, f64>| row.values().map(|it| it * it).sum::<f64>().sqrt();
    let rows = Vec::from_iter((0..150).map(|user| model.targets(&format!("u{user}"))));
    for (user, own) in rows.iter().enumerate() {
        let cosine = |row: &BTreeMap<_, _>| {
            let product: f64 = own.iter().filter_map(|(item, it)| Some(it * row.get(item)?)).sum();
            product / length(own) / length(row)
        };
        let mut others = Vec::from_iter(rows.iter().filter(|row| *row != own));
        others.sort_by(|a, b| cosine(b).total_cmp(&cosine(a)));
        let mut scores = BTreeMap::new();
        for row in &others[..100] {
            for (item, weight) in row.iter().filter(|(item, _)| !own.contains_key(*item)) {
                *scores.entry(item).or_insert(0.0) += cosine(row) * weight;
            }
        }
        let best = scores.into_iter().max_by(|a, b| f64::total_cmp(&a.1, &b.1)).unwrap().0;
        test.apply(&add(&format!("u{user}"), best, 1.0));
    }
    let (_folder, store) = build(&model, Options::default().on_demand(true));
    let found = store.evaluate(Trial::default().k(1).test(&test.edge_list())).unwrap();
    assert_eq!(
        (found.methods[3].method.to_string(), found.methods[3].recall),
        ("cosine".into(), 1.0)
    );
}

#[test]
fn a_store_on_demand_lists_and_exports_the_pairs_of_one_that_keeps_them() {
    let [all, on_demand] = ["", "--on-demand"].map(|kind| built("r a\nr b\ns b\ns c\n", kind));
    for line in [
        "simrank pairs s",
        "simrank pairs s --normalised",
        "simrank export s --scores",
        "simrank export s --scores --format mtx --names names",
        "simrank add s r c --show-changes 0.01",
        "simrank remove-node s b --show-changes 0.01",
    ] {
        let expected = run_for(0, all.path(), line);
        assert!(expected.0.lines().count() > 1, "{line}");
        assert_eq!(run_for(0, on_demand.path(), line), expected, "{line}");
    }
}

#[test]
fn a_store_on_demand_reports_every_move() {
    for (seed, measure) in (0..).zip([Measure::Linear, Measure::JehWidom].repeat(2)) {
        let (random, least) = (&mut Rng::with_seed(seed), [0.002, 0.05][seed as usize / 2]);
        let mut model = Model { measure, ..Model::random(random, 40, 90) };
        let (_folder, store) = build(&model, Options::default().on_demand(true));
        let mut reported = 0;
        for _ in 0..15 {
            let (old_model, change) = (model.clone(), model.vary(random, 40, 90));
            let moves = store.apply(Batch::new().push(&change).report_moves(least)).unwrap().moves;
            let truths = [old_model.solve(0.6), model.solve(0.6)];
            let nodes = Vec::from_iter(old_model.nodes.union(&model.nodes));
            for (at, &a) in nodes.iter().enumerate() {
                for &b in &nodes[at + 1..] {
                    let [old, new] = truths.each_ref().map(|truth| {
                        let places = truth.index.get(a).zip(truth.index.get(b));
                        places.map_or(0.0, |(&a, &b)| truth.scores[a][b])
                    });
                    match Vec::from_iter(moves.iter().filter(|it| (&it.a, &it.b) == (a, b)))[..] {
                        [] => assert!((new - old).abs() < least + 2e-4, "{a} {b} {change:?}"),
                        [found] => {
                            assert!((found.old - old).abs().max((found.new - new).abs()) <= 1e-4)
                        }
                        _ => panic!("{a} and {b} are reported twice"),
                    }
                }
            }
            reported += moves.len();
        }
        assert!(reported > 0);
    }
}

#[test]
fn the_page_of_a_new_item_lists_no_users() {
    let folder = built("7 tent\n8 tent\n8 lamp\n", "--bipartite");
    for list in ["similar", "top"] {
        let line = format!("simrank {list} s 7 --fill popular");
        assert_eq!(listed(folder.path(), &line), ["right:tent", "right:lamp"]);
    }
    assert_eq!(run(folder.path(), "simrank similar s 7 --skip-unknown"), "");
    assert_eq!(listed(folder.path(), "simrank similar s left:7 --fill popular"), ["left:8"]);
    let store = Store::open(folder.path().join("s")).unwrap();
    assert_eq!(store.search().skip_unknown().together(["7"], 5).unwrap(), []);
}

#[cfg(target_os = "linux")]
#[test]
fn an_estimate_looks_at_the_disk_of_the_store() {
    let folder = built("r a\nr b\n", "");
    assert!(run(folder.path(), "simrank estimate edges --store new/s").contains("fits\ttrue"));
    // That file system has no room at all.
    assert!(run(folder.path(), "simrank estimate edges --store /proc/s").contains("fits\tfalse"));
}
