//! Tests that compare whole graphs, which the public face of an edge list does not show.

mod dialects;
mod lists;

use std::io::Cursor;

use super::{Input, ReadOptions, Summary, read_edges};
use crate::graph::{EdgeList, Link, NodeId};

fn plain() -> ReadOptions {
    ReadOptions::default()
}

fn read(name: &str, bytes: impl AsRef<[u8]>, options: &ReadOptions) -> (EdgeList, Summary) {
    let bytes = bytes.as_ref();
    read_edges(Input::from_reader(name, Cursor::new(bytes.to_vec())), options)
        .unwrap_or_else(|error| panic!("{error} in {:?}", String::from_utf8_lossy(bytes)))
}

/// Every directed edge as `a>b`, with `*weight` unless that is 1, and every isolated node, sorted.
fn picture(list: &EdgeList) -> String {
    let (rows, mut items) = (list.in_edges(false), Vec::new());
    for node in 0..list.node_count() as NodeId {
        let name = list.names.get(node);
        for Link { id: source, weight } in rows.row(node) {
            let weight = if weight == 1.0 { String::new() } else { format!("*{weight:?}") };
            items.push(format!("{}>{name}{weight}", list.names.get(source)));
        }
        if !list.ends.as_flattened().contains(&node) {
            items.push(name.to_owned());
        }
    }
    items.sort();
    items.join(" ")
}

#[track_caller]
fn assert_reads(text: impl AsRef<[u8]>, options: &ReadOptions, expected: &str) {
    let (list, summary) = read("edges", &text, options);
    assert_eq!(picture(&list), expected, "{:?}\n{summary}", String::from_utf8_lossy(text.as_ref()));
}
