//! Which of an edge's rows counts, against a plain model.

use std::collections::BTreeMap;

use fastrand::Rng;
use simrank_store::{Batch, EdgeList, Options, Repeats, Store};

use super::{read, sided};

/// A user, an item, a weight in tenths, and a time.
type Row = (u32, u32, i64, u32);
type Weights = BTreeMap<(String, String), f64>;

fn text(rows: &[Row], has_times: bool) -> String {
    let line = |&(user, item, tenths, time): &Row| {
        format!("{user},{item},{},{}\n", tenths as f64 / 10.0, 1_700_000_000 + time)
    };
    format!("user,item,weight,{}\n", if has_times { "time" } else { "x" })
        + &String::from_iter(rows.iter().map(line))
}

fn model(rows: &[Row], rule: &str, has_times: bool, least: i64) -> Weights {
    let mut edges = BTreeMap::<_, Vec<_>>::new();
    rows.iter().for_each(|row| edges.entry((row.0, row.1)).or_default().push((row.2, row.3)));
    let settle = |all: &[(i64, u32)]| match rule {
        "sum" => all.iter().map(|it| it.0).sum(),
        "max" => all.iter().map(|it| it.0).max().unwrap(),
        _ => all.iter().max_by_key(|it| if has_times { it.1 } else { 0 }).unwrap().0,
    };
    let settled = edges.iter().map(|(ends, all)| (ends, settle(all))).filter(|it| it.1 >= least);
    settled
        .map(|((user, item), tenths)| {
            ((format!("left:{user}"), format!("right:{item}")), tenths as f64 / 10.0)
        })
        .collect()
}

fn stored(store: &Store) -> Weights {
    let edges = Vec::from_iter(store.snapshot().edges().map(Result::unwrap));
    edges
        .into_iter()
        .filter(|it| it.source.starts_with("left:"))
        .map(|it| ((it.source, it.target), it.weight))
        .collect()
}

fn built(edges: &EdgeList) -> (Weights, u64) {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::build(folder.path(), edges, Options::default().on_demand(true)).unwrap();
    (stored(&store), store.stats().unwrap().nodes)
}

fn random_rows(random: &mut Rng, count: usize, least: i64) -> Vec<Row> {
    (0..count)
        .map(|_| (random.u32(..9), random.u32(..7), random.i64(least..30), random.u32(..50)))
        .collect()
}

#[test]
fn repeats_are_settled_and_then_filtered() {
    for seed in 0..61 {
        let random = &mut Rng::with_seed(seed);
        // The last is settled several times while it is read.
        let rows = random_rows(random, if seed == 60 { 1_100_000 } else { 150 }, -5);
        let (rule, has_times) =
            (["last", "max", "sum"][seed as usize % 3], random.bool() || seed == 60);
        let (filter, least) =
            [("--skip-bad-weights", 1), ("--min-weight 1.2", 12)][random.usize(..2)];
        let (edges, summary) =
            read(text(&rows, has_times), &format!("--repeats {rule} {filter}")).0.unwrap();
        let expected = model(&rows, rule, has_times, least);
        let nodes =
            std::collections::BTreeSet::from_iter(expected.keys().flat_map(|(a, b)| [a, b])).len();
        assert_eq!(summary.edges, 2 * expected.len() as u64, "seed {seed}");
        assert_eq!(built(&edges), (expected, nodes as u64), "seed {seed}");
    }
}

#[test]
fn a_list_that_was_read_without_a_rule_can_still_be_added_up() {
    for seed in 0..10 {
        let (rows, has_times) = (random_rows(&mut Rng::with_seed(seed), 150, 1), seed % 2 == 0);
        let (mut edges, sums) =
            (read(text(&rows, has_times), "").0.unwrap().0, model(&rows, "sum", false, 0));
        assert_eq!(built(&edges).0, model(&rows, "last", has_times, 0));
        let folder = tempfile::tempdir().unwrap();
        let store = Store::open_or_create(
            folder.path(),
            Options::default().bipartite(true).on_demand(true),
        )
        .unwrap();
        store.apply(Batch::new().record_all(&edges)).unwrap();
        assert_eq!(stored(&store), sums);
        assert_eq!(built(edges.set_repeats(Repeats::Sum)).0, sums);
    }
}

#[test]
fn a_sum_that_no_float_holds_can_be_taken_away_again() {
    let amounts = [1.0 / 3.0, 1e5 / 7.0, 0.1];
    let rows = String::from_iter(amounts.map(|amount| format!("a,b,{amount}\n")));
    let (edges, summary) = read(rows, "--weight-column 3 --repeats sum").0.unwrap();
    let folder = tempfile::tempdir().unwrap();
    let store = Store::build(folder.path(), &edges, Options::default()).unwrap();
    amounts.into_iter().for_each(|amount| _ = store.subtract_amount("a", "b", amount).unwrap());
    assert_eq!((summary.edges, summary.repeats, store.stats().unwrap().edges), (1, 2, 0));
}

#[test]
fn a_weight_that_counts_must_be_positive() {
    read("a,b,0\na,b,2\n", "--weight-column 3").is("a>b*2");
    read("a,b,2\nc,d,1\na,b,0\n", "--weight-column 3").says("line 3: a weight must be positive");
    read("a,b,2\na,b,-3\n", "--weight-column 3 --repeats sum").says("not -1");
    read("from,to,weight\na,b,\n", "").says("--no-weights");
}

#[test]
fn times_that_cannot_be_read_are_left_out_unless_they_decide_a_weight() {
    let rows = "user,item,weight,date\nann,tea,1,02/01/2024\nann,tea,5,01/02/2024\n";
    read(rows, "--no-weights").is(&sided("ann-tea")).notes("left out the times");
    read(rows, "").says("--time-format '%d/%m/%Y'");
    read(rows, "--no-times").is(&sided("ann-tea*5"));
    read(rows, "--time-format %m/%d/%Y").is(&sided("ann-tea"));
    // One day past the twelfth settles the whole column.
    read(format!("{rows}bob,tea,1,01/13/2024\n"), "").is(&sided("ann-tea bob-tea")).has_no_notes();
}
