//! Filtered and capped lists, against filtering a whole list.

use std::collections::{BTreeMap, HashMap};

use fastrand::Rng;
use simrank_store::{
    Batch, Comparison, Condition, Fill, Filter, List, Match, Options, Query, Value,
};

use crate::common::*;

struct Item {
    price: Option<u8>,
    brand: u8,
    tags: Vec<String>,
    sold: bool,
}

type Rule = (&'static str, fn(&Item) -> bool);

const RULES: [Rule; 9] = [
    ("price<5", |it| it.price.is_some_and(|it| it < 5)),
    ("price >= 12.0", |it| it.price >= Some(12)),
    ("price!=3", |it| it.price != Some(3)),
    ("brand=b1", |it| it.brand == 1),
    ("brand>b1", |it| it.brand > 1),
    ("tags=t<2", |it| it.tags.contains(&"t<2".into())),
    ("tags!=t<0", |it| !it.tags.contains(&"t<0".into())),
    ("sold=TRUE", |it| it.sold),
    ("price<=30", |it| it.price.is_some()),
];

fn names(list: &[Match]) -> Vec<&str> {
    list.iter().map(|it| it.node.as_str()).collect()
}

#[test]
fn a_filtered_list_is_the_whole_list_filtered() {
    for (seed, options) in (0..).zip(kinds_of_store("n0")) {
        let random = &mut Rng::with_seed(seed);
        let model = Model::random(random, 40, 170);
        let ((_folder, store), mut items) = (build(&model, options), BTreeMap::new());
        for round in 0..40 {
            let mut batch = Batch::new();
            for node in model.nodes.iter().skip(round).step_by(if round == 0 { 1 } else { 9 }) {
                let tags =
                    Vec::from_iter((0..random.u8(..3)).map(|_| format!("t<{}", random.u8(..4))));
                let item = Item {
                    price: Some(random.u8(..16)).filter(|&it| it != 7),
                    brand: random.u8(..4),
                    tags,
                    sold: random.bool(),
                };
                let price = item.price.map_or(Value::Missing, |it| f64::from(it).into());
                let brand = Value::Text(format!("b{}", item.brand));
                batch.set_attributes(
                    node,
                    [
                        ("price", price),
                        ("brand", brand),
                        ("tags", Value::List(item.tags.clone())),
                        ("sold", item.sold.into()),
                    ],
                );
                items.insert(node.as_str(), item);
            }
            store.apply(batch).unwrap();
            let (snapshot, count) = (store.snapshot(), random.usize(..3));
            let (rules, [brands, tags]) =
                (random.choose_multiple(RULES, count), [(); 2].map(|()| random.usize(1..4)));
            let mut filters =
                Vec::from_iter(rules.iter().map(|it| Filter::Where(it.0.parse().unwrap())));
            let passes = |node: &str| rules.iter().all(|rule| rule.1(&items[node]));
            if round % 10 == 0 {
                let pairs = |filters| {
                    Vec::from_iter(
                        snapshot
                            .query(Query { filters, ..Query::default() })
                            .pairs(0.0, None)
                            .unwrap()
                            .map(Result::unwrap),
                    )
                };
                let expected = Vec::from_iter(
                    pairs(Vec::new()).into_iter().filter(|it| passes(&it.a) && passes(&it.b)),
                );
                assert_eq!(pairs(filters.clone()), expected);
            }
            let is_capped = round % 2 == 1;
            filters.extend(
                [Filter::AtMost("brand".into(), brands), Filter::AtMost("tags".into(), tags)]
                    .into_iter()
                    .filter(|_| is_capped),
            );
            let list = [List::Similar, List::Recommend, List::Top][round % 3];
            let fill = [None, Some(Fill::Popular), Some(Fill::Attributes)][random.usize(..3)];
            let query = Query {
                k: usize::MAX,
                fill,
                ..Query::new(list, random.choice(&model.nodes).unwrap().as_str())
            };
            let (mut expected, mut counts) =
                (snapshot.query(query.clone()).list().unwrap(), HashMap::new());
            expected.retain(|found| {
                let item = &items[found.node.as_str()];
                let mut values =
                    BTreeMap::from_iter(item.tags.iter().map(|tag| (tag.clone(), tags)));
                values.insert(item.brand.to_string(), brands);
                let fits =
                    values.iter().all(|(value, most)| counts.get(value).unwrap_or(&0) < most);
                let stays = passes(&found.node) && (fits || !is_capped);
                values
                    .into_keys()
                    .filter(|_| stays)
                    .for_each(|value| *counts.entry(value).or_insert(0) += 1);
                stays
            });
            let (k, offset) = (random.usize(1..8), random.usize(..3));
            let found = snapshot.query(Query { k, offset, filters, ..query }).list().unwrap();
            assert_eq!(
                found,
                Vec::from_iter(expected.into_iter().skip(offset).take(k)),
                "{seed} {round}"
            );
        }
    }
}

#[test]
fn values_are_data_and_slips_are_errors() {
    let (_folder, store) = store_of("u a, u b, u c, u d", Options::default());
    let mut batch = Batch::new();
    batch.set_attributes("b", [("genres", Value::from("!=x")), ("price", 3.0.into())]);
    batch.set_attributes("c", [("genres", "x")]).set_attributes("d", [("genres", "y")]);
    store.apply(batch).unwrap();
    let similar = |condition: Condition| store.search().matching(condition).similar("a", 5);
    assert_eq!(names(&similar("genres=!=x".parse().unwrap()).unwrap()), ["b"]);
    assert_eq!(
        names(&similar(Condition::new("genres", Comparison::Equal, ["x", "y"])).unwrap()),
        ["c", "d"]
    );
    assert_fails(similar("Genre=x".parse().unwrap()), "did you mean \"genres\"");
    assert_fails(store.search().at_most("prise", 1).similar("a", 1), "did you mean \"price\"");
    assert_fails(similar("price<19,99".parse().unwrap()), "is a number");
    assert_fails(similar(Condition::new("genres", Comparison::Less, ["x", "y"])), "one value");
    assert_fails("genres".parse::<Condition>(), "not a condition");
}

#[test]
fn a_new_item_is_listed_with_those_that_share_its_rarest_values() {
    let (_folder, store) =
        store_of("u busy, v busy, u quiet, u rare, u both, u other", Options::default());
    let mut batch = Batch::new();
    for node in ["busy", "quiet", "idle"] {
        batch.set_attributes(node, [("genres", ["drama"])]);
    }
    batch
        .set_attributes("rare", [("genres", ["noir"])])
        .set_attributes("other", [("genres", ["war"])]);
    batch
        .set_attributes("both", [("genres", ["noir", "drama"])])
        .set_attributes("new", [("genres", ["drama", "noir"])]);
    store.apply(batch).unwrap();
    let filling = store.search().fill_by_attributes();
    assert_eq!(
        names(&filling.similar("new", 9).unwrap()),
        ["both", "rare", "busy", "quiet", "idle"]
    );
    assert_eq!(names(&filling.recommend_basket(["new"], 2).unwrap()), ["both", "rare"]);
    assert!(store.similar("new", 9).unwrap().is_empty());
}

#[test]
fn a_hidden_item_is_never_recommended() {
    let (_folder, store) =
        store_of("me a, u a, u b, u c, v c, v far, w top, x top, y top", Options::default());
    let mut batch = Batch::new();
    store
        .apply(batch.hide("me", "b").hide("me", "far").hide("me", "top").hide("stranger", "top"))
        .unwrap();
    for ranking in ["votes", "mean"] {
        let search = store.search().ranking(ranking.parse().unwrap()).fill_popular();
        assert_eq!(names(&search.recommend("me", 9).unwrap()), ["c"]);
        assert_eq!(names(&search.recommend("stranger", 1).unwrap()), ["a"]);
    }
    assert!(names(&store.similar("a", 9).unwrap()).contains(&"b"));
    store.apply(Batch::new().unhide("me", "b")).unwrap();
    assert_eq!(names(&store.recommend("me", 9).unwrap()), ["b", "c"]);
}
