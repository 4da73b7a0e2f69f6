//! What filters on attributes add to a list's time.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::{Value, json};
use simrank_store::{Batch, Fill, Filter, List, Options, Query, Store};

use crate::graphs::read_file_as;
use crate::measure::{self, summary, timed};

const ITEMS: usize = 100_000;
const ROUNDS: [(List, usize); 2] = [(List::Recommend, 600), (List::Similar, 25)];

/// Each list is the first after a change of stock, and is for the user or the item of a random row.
pub fn run(log: &Path) -> Value {
    let (edges, folder) = (read_file_as(log, true), measure::folder());
    let store = Store::build(folder.path(), &edges, Options::default().on_demand(true)).unwrap();
    let (rows, mut random) = (Vec::from_iter(edges.edges()), fastrand::Rng::with_seed(1));
    let mut items = Vec::from_iter(
        store.snapshot().nodes().map(Result::unwrap).filter(|it| it.starts_with("right:")),
    );
    random.shuffle(&mut items);
    items.extend((items.len()..ITEMS).map(|it| format!("right:new {it}")));
    let mut batch = Batch::new();
    for (at, item) in items.iter().enumerate() {
        let tags = Vec::from_iter((0..3).map(|_| format!("tag {}", random.u8(..50))));
        let brand = if at < 10 { "rare".into() } else { format!("brand {}", random.u16(..300)) };
        batch.set_attributes(
            item,
            [("stock", f64::from(random.u8(..2))), ("price", 100.0 * random.f64())],
        );
        batch.set_attributes(item, [("title", format!("Item {at}").as_str()), ("brand", &brand)]);
        batch.set_attributes(item, [("tags", simrank_store::Value::List(tags))]);
    }
    let setting = timed(|| store.apply(batch).unwrap()).1;
    store.snapshot().preload().unwrap();
    let matching = |text: &str| vec![Filter::Where(text.parse().unwrap())];
    let kinds = [
        ("no filter", Vec::new()),
        ("half pass", matching("stock>0")),
        ("ten pass", matching("brand=rare")),
        ("one of each tag", vec![Filter::AtMost("tags".into(), 1)]),
    ];
    let mut seconds = BTreeMap::<_, Vec<f64>>::new();
    for (list, rounds) in ROUNDS {
        for round in 0..rounds {
            let (user, item, _) = rows[random.usize(..rows.len())];
            for turn in 0..kinds.len() {
                // The first to ask about a node finds its edges in no cache of the processor.
                let (kind, filters) = &kinds[(round + turn) % kinds.len()];
                if *kind == "ten pass" && round >= 25 {
                    continue;
                }
                let (changed, stock) =
                    (&items[random.usize(..items.len())], f64::from(random.u8(..2)));
                store
                    .apply(
                        Batch::new()
                            .set_attributes(changed, [("stock", stock), ("price", random.f64())]),
                    )
                    .unwrap();
                let query = Query::new(list, if list == List::Similar { item } else { user });
                let search = store.snapshot().query(Query { filters: filters.clone(), ..query });
                seconds
                    .entry(format!("{list:?}, {kind}"))
                    .or_default()
                    .push(timed(|| search.list().unwrap()).1);
            }
        }
    }
    for item in items.iter().rev().take(25) {
        let search = store
            .snapshot()
            .query(Query { fill: Some(Fill::Attributes), ..Query::similar(item.as_str()) });
        seconds.entry("A new item".into()).or_default().push(timed(|| search.list().unwrap()).1);
    }
    let lists = Value::from_iter(seconds.into_iter().map(|(kind, all)| (kind, summary(all))));
    json!({"items": items.len(), "setting": setting, "lists": lists})
}
