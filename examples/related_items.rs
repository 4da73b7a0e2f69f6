//! "Goes well with" for a catalogue: orders point to the items in them.
//!
//! For lists that people will see, use `similar` and `recommend`, whose normalised score treats
//! popular and rare items alike. Use `top` and `score` when you need SimRank itself, which favours
//! items with few orders.

use simrank_store::{Batch, EdgeList, Options, Store};

const ORDERS: [(&str, &[&str]); 4] = [
    ("order 1", &["tent", "sleeping bag", "stove"]),
    ("order 2", &["tent", "sleeping bag"]),
    ("order 3", &["stove", "kettle"]),
    ("order 4", &["kettle", "teapot"]),
];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut edges = EdgeList::new();
    for (order, items) in ORDERS {
        for item in items {
            edges.add_edge(order, item)?;
        }
    }
    // Edges both ways relate items that were never in one order, through those that were.
    let folder = tempfile::tempdir()?;
    let store = Store::build(folder.path(), &edges, Options::default().undirected(true))?;
    show(&store, "tent")?;

    store.apply(
        Batch::new()
            .add_edge("order 5", "tent")
            .add_edge("order 5", "lantern")
            .remove_node("stove"),
    )?;
    println!("\nAfter a new order, and with the stove withdrawn:");
    show(&store, "tent")?;

    let in_stock = store.search().except(["lantern"]);
    for offer in in_stock.together(["tent", "kettle"], 2)? {
        println!("a basket of tent and kettle could do with {} ({:.3})", offer.node, offer.score);
    }
    Ok(())
}

fn show(store: &Store, item: &str) -> simrank_store::Result<()> {
    let view = store.snapshot();
    for related in view.similar(item, 3)? {
        print!("{item} goes with {} ({:.3})", related.node, related.score);
        match view.explain(item, &related.node)?.first() {
            Some(reason) => println!(", mostly through {}", reason.ancestor),
            None => println!(),
        }
    }
    Ok(())
}
