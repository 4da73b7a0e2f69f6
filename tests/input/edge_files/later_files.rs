//! A file that follows another is read like it, or refused. It never changes the meaning of a column.

use simrank_store::formats::{Input, read_edges, read_events};

use super::{Read, input, options, read, sided};

fn after(first: Read, text: &str, line: &str) -> Read {
    let like = first.0.unwrap().0.reading().cloned().unwrap();
    Read(read_edges(input("later", text), &options(line).like(like)))
}

#[test]
fn a_renamed_column_is_refused() {
    let rated = || read("user,item,rating\nann,mug,4\n", "--weight-column rating");
    let renamed = "user,item,stars\nann,mug,5\n";
    after(rated(), renamed, "").says("lacks the weight column \"rating\"");
    after(rated(), renamed, "--weight-column stars").is(&sided("ann-mug*5"));
    after(rated(), renamed, "--no-weights").is(&sided("ann-mug"));
    let orders = read("order,customer,sku\n1,ann,mug\n", "");
    after(orders, "order,client_ref,sku\n1,ann,mug\n", "").says("--source and --target");
}

#[test]
fn the_sides_are_never_swapped() {
    let turned = || read("item,user\nmug,ann\n", "");
    after(turned(), "pen,cat\n", "").is(&sided("cat-pen"));
    after(turned(), "pen,cat,5\n", "").says("--source and --target");
    after(read("ann,mug\n", "--bipartite"), "item,user\npen,cat\n", "").says("--source and");
}

#[test]
fn unknown_titles_above_a_feed_of_numbers_are_a_question() {
    let like = read("customer_id,sku\n1,mug\n", "").0.unwrap().0.reading().cloned().unwrap();
    let feed = input("feed", "kunde,artikel\n3,pen\n4,cup\n5,cup\n");
    let events = read_events(feed, &options("").like(like));
    let error = events.and_then(|it| it.collect::<Result<Vec<_>, _>>()).unwrap_err();
    assert!(error.to_string().contains("not clear what line 1 holds"), "{error}");
}

#[test]
fn parts_share_their_columns_and_their_way_to_write_dates() {
    let both = |first: &str, second: &str| {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("1.csv"), first).unwrap();
        std::fs::write(folder.path().join("2.csv"), second).unwrap();
        Read(read_edges(Input::open(folder.path()).unwrap(), &options("")))
    };
    let march = "user,item,weight,date\nann,mug,2,24/03/2024\n";
    both(march, "user,item,weight,date\nann,mug,3,01/04/2024\n").is(&sided("ann-mug*3"));
    both(march, "user,item,weight,date\nann,mug,3,01/02/2024\n").is(&sided("ann-mug*2"));
    both(march, "user,item,qty,date\nann,mug,3,01/04/2024\n").says("lacks the weight column");
    both(march, "user,item,weight\nann,mug,3\n").says("lacks the time column");
}
