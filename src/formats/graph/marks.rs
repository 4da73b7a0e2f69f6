//! Formats that a file shows by a mark at its start, or by its extension.

use crate::formats::rows::{Fault, is_integer, is_object};
use crate::graph::InputFormat;
use crate::wording::message;

/// The format of a file that starts with this text, or an error if that is one which is not read.
pub(super) fn marked_format(head: &str) -> Result<Option<InputFormat>, Fault> {
    let head = head.trim_start_matches('\u{feff}');
    if head.starts_with("# simrank edges") {
        return Ok(Some(InputFormat::Edges));
    } else if head
        .trim_start()
        .get(..14)
        .is_some_and(|it| it.eq_ignore_ascii_case("%%MatrixMarket"))
    {
        return Ok(Some(InputFormat::MatrixMarket));
    }
    let start = after_comments(head);
    let line = 1 + head[..head.len() - start.len()].matches('\n').count() as u64;
    let text = start.to_lowercase();
    let mut lines = text.lines().map(str::trim);
    let (first, second) = (lines.next().unwrap_or(""), lines.next().unwrap_or(""));
    let opens = |starts: &[&str]| starts.iter().any(|start| first.starts_with(start));
    let packed: String = text.chars().filter(|mark| !mark.is_whitespace()).take(400).collect();
    let has_block = first.contains('{') && !first.ends_with("{}") && !first.contains("{'");
    let is_gml = match packed.starts_with("graph[") {
        true => !first.contains(']') || packed.contains("node[") || packed.contains("edge["),
        false => opens(&["creator ", "version ", "comment "]) && packed.contains("graph["),
    };

    let (kind, advice) = if let Some(format) = xml_root(&text).filter(|_| first.starts_with('<')) {
        return Ok(Some(format));
    } else if opens(&["<?xml", "<!doctype", "<!--", "<html"]) {
        ("XML or HTML, and not GraphML or GEXF", EXPORT)
    } else if is_object(first) && (first.ends_with('}') || second.is_empty()) {
        return Ok(Some(InputFormat::JsonLines));
    } else if text.lines().take(10).enumerate().any(opens_pajek) {
        return Ok(Some(InputFormat::Pajek));
    } else if is_gml {
        return Ok(Some(InputFormat::Gml));
    } else if packed.starts_with("[{\"source\":") || packed == "[]" {
        return Ok(Some(InputFormat::Json));
    } else if opens(&["{\"", "[{", "[[", "[\"", "{ \""]) || first == "{" || first == "[" {
        ("JSON", "write one object a line for each edge, as jq -c '.[]' does")
    } else if opens(&["digraph", "graph ", "graph{", "strict "]) && (has_block || second == "{") {
        ("Graphviz DOT", "convert it with gv2gml")
    } else if opens(&["nodedef>"]) {
        ("GDF", EXPORT)
    } else if packed.starts_with("dln=") {
        ("UCINET DL", EXPORT)
    } else if opens(&["version https://git-lfs"]) {
        return Err((
            line,
            "the file is a Git LFS pointer, not the data; fetch it with git lfs pull".into(),
        ));
    } else {
        return Ok(None);
    };
    let cause = message![
        format!("the file looks like {kind}; {advice}, or give "),
        InputFormat::Edges.remedy(),
        " if it is an edge list"
    ];
    Err((line, cause))
}

/// Some lines of title may stand above the first keyword.
fn opens_pajek((at, line): (usize, &str)) -> bool {
    match Vec::from_iter(line.split_whitespace().take(4))[..] {
        ["*vertices" | "*network", ..] if at == 0 => true,
        ["*vertices", size] | ["*vertices", size, _] => is_integer(size) && !line.contains(','),
        _ => false,
    }
}

/// The formats that have no mark inside.
pub(super) fn by_extension(file: &str) -> Result<Option<InputFormat>, Fault> {
    let file = file.to_lowercase();
    Ok(match file.trim_end_matches(".gz").rsplit_once('.').map_or("", |(_, ending)| ending) {
        "sif" => Some(InputFormat::Sif),
        "adjlist" => Some(InputFormat::AdjacencyList),
        "graph" | "metis" => Some(InputFormat::Metis),
        "lgl" | "tgf" | "col" | "dimacs" => {
            let cause = format!("LGL, TGF and DIMACS are not read; {EXPORT}, or give ");
            return Err((
                0,
                message![cause, InputFormat::Edges.remedy(), " if this is an edge list"],
            ));
        }
        _ => None,
    })
}

const EXPORT: &str = "export its edges as CSV or GraphML";

/// The format whose root element is in the text, with or without a prefix.
fn xml_root(text: &str) -> Option<InputFormat> {
    let is_mark = |mark: char| mark.is_whitespace() || mark == '>' || mark == '/';
    let mut tags = text.split('<').skip(1).filter_map(|tag| tag.split(is_mark).next());
    tags.find_map(|tag| match tag.split_once(':').map_or(tag, |(_, name)| name) {
        "graphml" => Some(InputFormat::GraphMl),
        "gexf" => Some(InputFormat::Gexf),
        _ => None,
    })
}

fn after_comments(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        let end = match text.as_bytes() {
            [b'#' | b'%', ..] | [b'/', b'/', ..] => "\n",
            [b'/', b'*', ..] => "*/",
            _ => return text,
        };
        text = text.split_once(end).map_or("", |(_, rest)| rest);
    }
}

/// The encoding that an XML declaration names.
pub(super) fn xml_encoding(head: &str) -> Option<&str> {
    let declaration = head.strip_prefix("<?xml")?.split_once("?>")?.0;
    declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)
}
