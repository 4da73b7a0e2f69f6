//! What the comments above the first row declare.

use crate::error::Result;
use crate::formats::text::{Delimiter, Line, Lines};

/// Declarations come early, so of a long comment only this many lines are kept, and the last.
const KEPT_COMMENTS: usize = 64;

#[derive(Default)]
pub(crate) struct Preamble {
    pub comments: Vec<Line>,
    /// From Excel's `sep=` line.
    pub delimiter: Option<Delimiter>,
    /// The collection whose conventions the comments follow.
    pub dialect: Option<&'static str>,
    /// The words of a Matrix Market banner, in lower case.
    pub banner: Option<Vec<String>>,
    pub undirected: bool,
    pub bipartite: bool,
    /// The file is an export of a store's edges.
    pub exported: bool,
    pub weighted: bool,
    /// KONECT's rows add and remove edges.
    pub dynamic: bool,
    /// The line that counts the edges, and that count.
    pub edges: Option<(u64, u64)>,
    /// KONECT's node counts for the two columns, and their line.
    pub sizes: Option<(u64, [u64; 2])>,
}

impl Preamble {
    /// Reads up to the first row.
    pub fn read(lines: &mut Lines) -> Result<Self> {
        let mut preamble = Self::default();
        let is_filler = |mark: char| mark.is_whitespace() || mark == ',' || mark == ';';
        while lines.advance()? {
            let (number, text) = (lines.number(), lines.text());
            if lines.is_comment() {
                preamble.interpret(number, text);
                preamble.comments.truncate(KEPT_COMMENTS);
                preamble.comments.push((number, text.to_owned()));
            } else if let Some(delimiter) = Delimiter::from_sep_line(text)
                && !preamble.exported
            {
                preamble.delimiter = Some(delimiter);
            } else if preamble.exported || !text.chars().all(is_filler) {
                let first = (number, text.to_owned());
                lines.unread(vec![first]);
                break;
            }
        }
        Ok(preamble)
    }

    /// networkx stamps its adjacency lists with the time, and not its edge lists.
    pub fn is_from_networkx(&self) -> bool {
        self.comments.iter().any(|(_, text)| text.starts_with("# GMT "))
    }

    fn interpret(&mut self, line: u64, comment: &str) {
        let percent = comment.trim_start().starts_with('%');
        let comment = comment.trim_start_matches([' ', '#', '%']).to_lowercase();
        let words: Vec<&str> =
            comment.split([' ', '\t', ',']).filter(|word| !word.is_empty()).collect();
        let is_weighting = |word: &str| {
            ["weighted", "positive", "signed", "dynamic"].iter().any(|end| word.ends_with(end))
        };
        match words[..] {
            ["matrixmarket", "matrix" | "vector", ..] if percent && self.banner.is_none() => {
                self.banner = Some(words.iter().map(|&word| word.to_owned()).collect());
            }
            ["simrank", "edges:", ref flags @ ..] => {
                self.dialect = Some("store export");
                self.exported = true;
                self.undirected = flags.contains(&"undirected");
                self.weighted = flags.contains(&"weighted");
            }
            [kind @ ("sym" | "asym" | "bip"), ref rest @ ..]
                if percent && rest.first().is_none_or(|word| is_weighting(word)) =>
            {
                self.dialect = Some("KONECT");
                self.undirected = kind == "sym";
                self.bipartite = kind == "bip";
                self.dynamic = rest.first() == Some(&"dynamic");
            }
            [edges, left, right] if self.dialect == Some("KONECT") && self.sizes.is_none() => {
                if let (Ok(edges), Ok(left), Ok(right)) =
                    (edges.parse(), left.parse(), right.parse())
                {
                    self.edges = Some((line, edges));
                    self.sizes = Some((line, [left, right]));
                }
            }
            ["undirected"] | ["undirected", "graph"] => self.undirected = true,
            ["undirected", "graph:", ..] | ["undirected", "graph", "(each", ..] => {
                self.undirected = true
            }
            ["nodes:", _, "edges:", edges] => {
                self.dialect = Some("SNAP");
                self.edges = edges.parse().ok().map(|edges| (line, edges));
            }
            _ => {}
        }
    }
}
