//! Made-up files of the kinds that public ones come in, from `tests/fixtures/cases`.

use super::{answers, assert_advice_leads_to, case, sided};

#[test]
fn a_header_in_a_comment_counts() {
    for line in ["", "--header"] {
        case("a1-biogrid.tsv", line).is("11>22 11>33 22>33 44>11");
        case("a3-savetxt.csv", line).is("1>2 3>1 3>2");
        case("a4-dst-src.csv", line).is("1>3 2>1 2>3");
    }
    case("a2-string.tsv", "--weight-column combined_score").is("GA>GB*0.9 GA>GC*0.7 GB>GC*0.5");
}

#[test]
fn endpoints_outside_the_first_two_columns_are_named() {
    for (name, expected) in [
        ("b1-time-first.dat", "501>502 501>503 502>503 502>504 503>501 503>504 504>501"),
        ("b2-triples.tsv", "0011>0022 0022>0033 0033>0055 0044>0022 0055>0011 0066>0033"),
        ("b3-arrows.txt", "1>2 2>3 3>1"),
        ("b4-numeric-sif.txt", "1>2 2>3 3>1 4>1"),
        ("b5-pandas-index.csv", "10>11 11>12 12>10 12>11 13>10"),
    ] {
        assert_advice_leads_to(expected, |line| case(name, line));
    }
    case("b7-ratings.data", "--bipartite").is(&sided("1-1 1-2 2-1 3-2"));
    case("17-quoted-query.tsv", "--weight-column clicks")
        .is("\"red shoes\" sale>ad1*3 12\" pan>ad2 red shoes>ad1*2");
}

#[test]
fn lists_matrices_and_metis_are_read() {
    case("c1-metis.graph", "").is("1-2 1-3 1-4 2-3 3-4");
    case("c7-metis-leaf.graph", "").is("1-2 2-3");
    for (name, line, right) in [
        ("c2-weighted-matrix.csv", "", "0>1 0>3 1>2 2>0 2>3 3>1"),
        ("c2-weighted-matrix.csv", "--weight-column 3", "0>1*2 0>3 1>2*3 2>0*4 2>3*2 3>1"),
        ("c3-pandas-matrix.csv", "", "0>1 0>3 1>2 2>0 2>3 3>1"),
        ("16-adjacency.txt", "", "0>10 0>11 0>12 1>11 1>13 2>10 2>12 2>13 2>14 3>11 3>14"),
    ] {
        assert_eq!(answers(|more| case(name, &format!("{line} {more}")))[0], right, "{name}");
    }
    case("15-small.graphml", "").is("r>a r>b");
    case("14-parts", "").is("u1>a u1>b u2>b u2>c");
}

#[test]
fn what_is_not_read_is_named() {
    for (name, words) in [
        ("b6-dimacs.col", "DIMACS"),
        ("c4-edge-index.txt", "like lists of ids"),
        ("c5-weighted.lgl", "LGL"),
        ("c6-trivial.tgf", "TGF"),
        ("h1-size-in-comment.mtx", "size line is missing"),
        ("h6-comment-first.dot", "DOT"),
        ("h8-lfs.csv", "git lfs pull"),
    ] {
        case(name, "").says(words);
    }
}

#[test]
fn default_titles_are_a_header() {
    case("d1-pandas-01.csv", "").is("Ann>Bob Bob>Cy Cy>Ann Dee>Ann Dee>Bob");
    case("d2-pandas-index-01.csv", "").is("Ann>Bob Bob>Cy Cy>Ann Dee>Ann");
    for name in ["d3-r-v1v2.csv", "d4-spark.csv", "d5-excel.csv"] {
        case(name, "").is("Ann>Bob Bob>Cy Cy>Ann");
    }
    case("d6-neo4j-spaces.csv", "").is("left:1-right:1 left:1-right:2 left:2-right:1");
    case("27-count-line.txt", "").is("1>2 1>3 2>3").notes("line 1 was skipped");
}

#[test]
fn dialects_of_sif_konect_and_snap() {
    case("e2-header.sif", "").is("A1>B2 B2>C3");
    case("e3-commas.sif", "").is("a>b b>c");
    case("f1-konect-dynamic.txt", "").is("2>3 3>1");
    case("f5-comment.txt", "").is("1>2 2>3");
}

#[test]
fn dialects_of_pajek() {
    for name in ["g1-partition-first.paj", "g2-title.net", "g3-title-count.net"] {
        case(name, "").is("a>b b>c");
    }
    case("f4-relations.net", "").is("a>b b>c").notes("2 relations were merged");
    case("g4-negative-list.net", "").is("a>b a>c");
    case("g6-options.net", "--weight-column 3").is("a>b b>c");
    super::read("*Vertices 2\n1 \"&#34;R&D&#34; &#x\"\n*Arcs\n1 2\n", "").is("\"R&D\" &#x>2");
    case("g8-backslash.net", "").is("say \"hi\" now>b");
}

#[test]
fn dialects_of_numbers_and_quotes() {
    case("h2-fortran.mtx", "--weight-column 3").is("1>2*1.5 3>1*2");
    case("h4-spark-escape.csv", "").says("write a quote as \"\"");
    case("h5-r-subset.txt", "").is("10>11 11>12 12>10");
}

#[test]
fn the_option_in_a_note_or_an_error_gets_past_bad_rows() {
    let skip = "--skip-bad-weights";
    case("06-explicit-zero.mtx", "")
        .is("1>2 1>3 4>3")
        .notes("1 row, first on line 5, stored a zero")
        .notes(skip);
    case("06-explicit-zero.mtx", skip).is("1>2 4>3");
    for (name, line, expected) in [
        ("06-explicit-zero.mtx", 5, "1>2 4>3"),
        ("08-zero-rating.csv", 3, &sided("11-000000001X*5 12-000000001X*7 12-000000003X*3")),
        ("09-signed.csv", 2, "1>2*10 4>2*3"),
        ("10-blank-weight.csv", 2, "r>b*0.05 s>b"),
    ] {
        case(name, "--weight-column 3").says(skip);
        let read = case(name, &format!("--weight-column 3 {skip}"));
        read.is(expected).notes(&format!("skipped: 1 row, first on line {line},"));
    }
    case("11-float-ids.csv", "").is("1>2 1>3 2>4 3>5");
    case("12-missing-ids.csv", "").says("--skip-missing-ids");
    case("12-missing-ids.csv", "--skip-missing-ids")
        .is("u1>a u2>b")
        .notes("2 rows, first on line 3");
    case("18-hashtags.csv", "").says("--hashtags");
    case("18-hashtags.csv", "--hashtags")
        .is("#go>post3 #rust>post1 #rust>post2 alice>post2 alice>post3");
}
