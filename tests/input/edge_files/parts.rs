//! Several files as one graph.

use std::fs;

use simrank_store::formats::{Input, read_changes, read_edges};

use super::{Read, input, options, sided};

fn files(texts: &[&str], line: &str) -> Read {
    let inputs = texts.iter().enumerate().map(|(at, text)| input(&format!("part-{at}"), text));
    Read(read_edges(inputs.reduce(Input::and).unwrap(), &options(line)))
}

#[test]
fn later_files_follow_the_first() {
    let first = "w,user,item\n2,ann,tea\n3,bob,tea\n4,ann,pot\n";
    for later in ["w,user,item\n5,cy,mug\n", "item;w;user\nmug;5;cy\n", "5,cy,mug\n"] {
        let read = files(&["", first, "", "w,user,item\n", later], "--weight-column w");
        read.is(&sided("ann-pot*4 ann-tea*2 bob-tea*3 cy-mug*5"));
    }
    files(&["0 1 2 3\n1 2\n2\n", "3 0 1\n"], "--input-format adjacency-list")
        .is("0>1 0>2 0>3 1>2 3>0 3>1");
    files(&["% sym unweighted\n1 2\n", "2 3\n", "graph [ edge [ source 3 target 4 ] ]"], "")
        .is("1>2 2>1 2>3 3>4 4>3");
}

#[test]
fn a_file_that_does_not_fit_is_named() {
    files(&["from,to\na,b\n", "id,label\n1,Ann\n2,Bob\n3,Cy\n"], "")
        .says("part-1, line 1: the columns differ");
    files(&["1,2\n2,3\n", "id,name\n1,ann\n2,bob\n3,cy\n"], "").says("the columns differ");
    files(&["from,to\na,b\n", "from,to\nc,\n"], "").says("part-1, line 2");
    files(&["from,to\na,b\n", "from,to\nc,\n"], "--skip-missing-ids").notes("line 2 of part-1");
    files(&["1 2\n", "% bip unweighted\n1 1\n"], "").says("--bipartite");
}

#[test]
fn a_folder_is_its_parts_in_order() {
    let folder = tempfile::tempdir().unwrap();
    let (at, open) = (folder.path(), || Input::open(folder.path()));
    fs::write(at.join("_SUCCESS"), "").unwrap();
    assert!(open().unwrap_err().to_string().contains("no files"));
    fs::create_dir(at.join("day=2")).unwrap();
    for (name, text) in [("day=2/part-0", "a b 2\n"), ("a", "a b 1\nb c 1\n"), (".a.crc", "crc\0")]
    {
        fs::write(at.join(name), text).unwrap();
    }
    let (list, _) = read_edges(open().unwrap(), &options("--weight-column 3")).unwrap();
    assert_eq!(Vec::from_iter(list.edges()), [("b", "c", 1.0), ("a", "b", 2.0)]);
    assert!(
        read_changes(open().unwrap(), &options(""))
            .unwrap_err()
            .to_string()
            .contains("one at a time")
    );
    fs::rename(at.join("day=2"), at.join("user=2")).unwrap();
    Read(read_edges(open().unwrap(), &options(""))).says("split by \"user\"");
    Read(read_edges(open().unwrap(), &options("--source 1 --target 2"))).is("a>b b>c");
    fs::create_dir(at.join("_temporary")).unwrap();
    assert!(open().unwrap_err().to_string().contains("has not finished"));
}
