//! Pivot tables, and the files that look like them.

use super::{answers, read};

const MATRIX: &str = "--input-format matrix";

#[test]
fn a_corner_that_names_ids_keeps_them_from_being_values() {
    for corner in ["user", "userid", "movieId", "index", "Row Labels", "Unnamed: 0"] {
        read(format!("{corner},tea,Groundhog Day\n7,1,0\n8,0,2\n9,1,0\n5,0,0\n"), MATRIX)
            .is("left:7-right:tea left:8-right:Groundhog Day left:9-right:tea +1");
    }
    read("user,10,11,12\nann,1,0,1\n", MATRIX).is("left:ann-right:10 left:ann-right:12 +1");
    // Their diagonals are 0, as those of a square with its names on top would be.
    for (titles, sides) in [("10,20", "--source 1"), ("10,b", "--bipartite")] {
        let found =
            read(format!("user,{titles}\n0,5,0\n1,0,0\n2,1,0\n"), &format!("{MATRIX} {sides}"));
        found.is("left:0-right:10 left:2-right:10 +2");
    }
    read("user,tea,jam,ham\n7,1,0,1\n", MATRIX).is("left:7-right:ham left:7-right:tea +1");
    read("user,tea,jam,ham\n7,1,0,0\n8,0,2,0\n7,0,0,1\n", MATRIX).says("a name of its own");
}

#[test]
fn any_other_corner_is_a_question() {
    let rows = ",tea,jam,ham\n7,1,0,0\n8,0,2,1\n";
    let found = answers(|line| read(format!("pupil{rows}"), &format!("{MATRIX} {line}")));
    assert!(
        found[0].starts_with("left:7-right:tea ") && found[1].starts_with("left:0-right:pupil "),
        "{found:?}"
    );
    read(rows, MATRIX).is("left:7-right:tea left:8-right:ham left:8-right:jam");
}

#[test]
fn a_square_keeps_the_first_name_on_top() {
    for first in ["Madrid", "user"] {
        let square = format!("{first},b,c,d\n0,5,7,9\n5,0,3,4\n7,3,0,2\n9,4,2,0\n");
        assert_eq!(read(&square, &format!("{MATRIX} --target 1")).edges(), 12);
    }
    let moves = "visitor,member,buyer\n0.7,0.2,0.1\n0.1,0.6,0.3\n0,0.1,0.9\n";
    assert_eq!(read(moves, MATRIX).edges(), 8);
    read("hub,1,2\n0,5,7\n5,0,3\n7,0,0\n", &format!("{MATRIX} --header"))
        .is("1>2 1>hub 2>hub hub>1 hub>2");
    // A ring that is longer than the sample.
    let row = |at: usize| String::from_iter((0..500).map(|to| ["0,", "1,"][usize::from(to == at)]));
    let names = String::from_iter((1..500).map(|at| format!(",n{at}")));
    let ring = Vec::from_iter((1..500).chain([0]).map(row)).join("\n");
    assert_eq!(read(format!("user{names}\n{ring}\n"), MATRIX).edges(), 500);
}

#[test]
fn an_edge_list_with_one_row_for_each_source_is_no_pivot() {
    let staff = "employee_id,manager_id,salary,bonus,commission,overtime\n\
        1,,,,,\n2,1,500,10,,\n3,1,400,,5,\n4,2,300,,,7\n";
    read(staff, "--skip-missing-ids --source 1 --target 2").is("2>1 3>1 4>2");
    let orders = read("order_id,shipper,consignee,status\n1,a,b,ok\n2,b,c,ok\n3,c,a,no\n", "");
    assert!(!orders.said().contains("matrix"), "{}", orders.said());
}
