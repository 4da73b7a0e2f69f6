//! Changes files and lists of names.

use std::io::{self, Cursor, Read};

use simrank_store::formats::{Input, ReadOptions, read_changes, read_names};
use simrank_store::{Change, Result};

fn input(text: &str) -> Input {
    Input::from_reader("changes", Cursor::new(text.to_owned()))
}

fn read(text: &str, options: &ReadOptions) -> Result<Vec<Change>> {
    read_changes(input(text), options)?.map(|item| Ok(item?.1)).collect()
}

fn add(source: &str, target: &str, weight: f64) -> Change {
    Change::AddEdge { source: source.into(), target: target.into(), weight: Some(weight) }
}

fn unweighted(source: &str, target: &str) -> Change {
    Change::AddEdge { source: source.into(), target: target.into(), weight: None }
}

#[test]
fn every_kind_of_change_comes_with_its_line() {
    let text = "\u{feff}# today\r\n+ a b\r\n\r\n- a -1 # why\r\n+node \"x y\"\r\n-node\tx y";
    let changes = read_changes(input(text), &ReadOptions::default()).unwrap();
    assert_eq!(
        changes.collect::<Result<Vec<_>>>().unwrap(),
        [
            (2, unweighted("a", "b")),
            (4, Change::RemoveEdge { source: "a".into(), target: "-1".into() }),
            (5, Change::AddNode("x y".into())),
            (6, Change::RemoveNode("x y".into())),
        ]
    );
}

#[test]
fn fields_are_split_as_in_edge_files() {
    for text in [
        "+ \"New York\" b 1.5",
        "+ \"New York\" b 1,5",
        "+\tNew York\tb\t1.5",
        "+ New York\tb\t1.5",
        "+,New York,b,1.5,,",
        "+ , New York , b , 1.5",
        "\"+\",\"New York\",\"b\",\"1.5\"",
        "sep=;\nop;source;target;weight\n;;;\n+;New York;b;1,5",
        "+::New York::b::1.5",
    ] {
        assert_eq!(
            read(text, &ReadOptions::default()).unwrap(),
            [add("New York", "b", 1.5)],
            "{text}"
        );
    }
    for text in ["+ a;b;1,5", "+ a, b, 1.5", "+ a b 1,5"] {
        assert_eq!(read(text, &ReadOptions::default()).unwrap(), [add("a", "b", 1.5)], "{text}");
    }
    assert_eq!(read("+ ::1 \"a,b\"", &ReadOptions::default()).unwrap(), [unweighted("::1", "a,b")]);
}

#[test]
fn under_a_header_the_columns_come_in_any_order() {
    let remove = Change::RemoveEdge { source: "#x".into(), target: "y".into() };
    for text in [
        "source,target,weight,op\nNew York,b,1.5,+\n#x,y,2,-\nz,,,+node\n",
        "at;Target;Action;Source;Amount\n9;b;ADD;New York;1,5\n9;y;remove;#x;\n9;;add_node;z;\n",
        "to\top\tw\tfrom\nb\t'+\t1.5\tNew York\ny\t'-\t\t#x\n\t+node\t\tz\n",
        "what,source,target\n+,New York,b,1.5\n-,#x,y\n+node,z\n",
    ] {
        let expected = [add("New York", "b", 1.5), remove.clone(), Change::AddNode("z".into())];
        assert_eq!(read(text, &ReadOptions::default()).unwrap(), expected, "{text}");
    }
    for (text, says) in [
        ("source,target\na,b\n", "line 1: the header has no column"),
        ("from,to,op\na,b,x\n", "line 2: \"x\" is not"),
    ] {
        assert!(read(text, &ReadOptions::default()).unwrap_err().to_string().contains(says));
    }
}

#[test]
fn options_apply() {
    let plain = ReadOptions::default;
    assert_eq!(read("+ a b,c", &plain().delimiter(",")).unwrap(), [unweighted("a b", "c")]);
    assert_eq!(read("+ a b,c", &plain().delimiter("space")).unwrap(), [unweighted("a", "b,c")]);
    let sides = plain().bipartite(true).reverse(true);
    assert_eq!(read("+ 1 2", &sides).unwrap(), [unweighted("right:2", "left:1")]);
    assert_eq!(read("+node left:1", &sides).unwrap(), [Change::AddNode("left:1".into())]);
    assert!(read("+node 1", &sides).unwrap_err().to_string().contains("left:1 or right:1"));
}

#[test]
fn a_bad_line_is_named_and_ends_the_changes() {
    for (line, says) in [
        ("a b", "not a change"),
        ("+a b", "not a change"),
        ("+nodes a", "not a change"),
        ("+ a", "target is missing"),
        ("+,,b", "source is missing"),
        ("+node", "missing"),
        ("+ a b 0", "positive"),
        ("+ a b 1,234", "could be 1234"),
        ("+ New York Boston", "quote any name"),
        ("- a b 2", "too many"),
        ("-node New York", "quote any name"),
        ("+ New York,Boston", "`ReadOptions::delimiter(\"comma\")`"),
        ("+ \"a b", "never closed"),
    ] {
        let text = format!("+ x y\n{line}\n+ y z\n");
        let items: Vec<_> = read_changes(input(&text), &ReadOptions::default()).unwrap().collect();
        let [Ok(_), Err(error)] = &items[..] else { panic!("{line:?} gave {items:?}") };
        let message = error.to_string();
        assert!(message.starts_with("changes, line 2: ") && message.contains(says), "{message}");
    }
}

/// Stands for a pipe whose writer has nothing more to say yet.
struct Stalled;

impl Read for Stalled {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        panic!("the reader waited for more than a line");
    }
}

#[test]
fn a_change_arrives_without_waiting_for_the_next() {
    let utf16 = "\u{feff}+ a b\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [b"+ a b\n".to_vec(), b"+ a b\r".to_vec(), b"\n+ a b\r\n".to_vec(), utf16] {
        let pipe = Input::from_reader("pipe", Cursor::new(bytes).chain(Stalled));
        let mut changes = read_changes(pipe, &ReadOptions::default()).unwrap();
        let first = std::thread::spawn(move || changes.next()).join().unwrap();
        assert_eq!(first.unwrap().unwrap().1, unweighted("a", "b"));
    }
}

#[test]
fn a_list_has_one_name_a_line() {
    let names = |text| {
        read_names(input(text), &ReadOptions::default())
            .map(|all| Vec::from_iter(all.into_iter().map(|it| it.1)))
    };
    assert_eq!(names("# list\r\n Doe, J \r\n\r\n\"#1\"\r\n").unwrap(), ["Doe, J", "#1"]);
    assert!(names("").unwrap().is_empty());
    assert!(names("a\nb\tc\n").unwrap_err().to_string().contains("line 2"));
}
