//! The options that get past bad rows.

use simrank_store::Change;
use simrank_store::formats::read_events;

use super::{input, options, read};

#[test]
fn skipped_rows_leave_no_nodes_behind() {
    let text = "from,to,w\na,b,1\nc,d,0\ne,,1\nNULL,f,1\ng,h,many\n";
    let read = read(text, "--weight-column w --skip-bad-weights --skip-missing-ids").is("a>b");
    read.notes("2 rows, first on line 3, had a weight")
        .notes("2 rows, first on line 4, lacked an id");
}

#[test]
fn only_ids_that_are_whole_beyond_doubt_lose_their_point() {
    let text = "from,to\n2.0,-3.00\n1.200000e+01,12345678901234567890.0\n2.5,7\n1e3,v1.0\n";
    read(text, "--integer-ids").is("12>12345678901234567890 1e3>v1.0 2.5>7 2>-3");
    read("from,to\n1,1.2E+11\n", "--integer-ids").says("lost digits");
}

#[test]
fn events_are_sieved_as_edges_are() {
    let options =
        options("--weight-column 3 --skip-bad-weights --skip-missing-ids --integer-ids --hashtags");
    let mut events = read_events(input("feed", "1,2,0\nNA,2,1\n#a,2.0,4\n"), &options).unwrap();
    let (source, target) = ("#a".into(), "2".into());
    assert_eq!(
        events.next().unwrap().unwrap(),
        (3, Change::AddAmount { source, target, amount: 4.0 })
    );
    assert_eq!(events.messages().len(), 2);
}
