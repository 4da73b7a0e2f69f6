//! What the comments above the first row declare.

#[derive(Clone, Default)]
pub(crate) struct Preamble {
    /// The last comment and its line. It may hold the titles.
    pub last: Option<(u64, String)>,
    /// networkx stamps its adjacency lists with the time, and not its edge lists.
    pub is_adjacency_list: bool,
    /// The collection whose conventions the comments follow.
    pub dialect: Option<&'static str>,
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
    pub fn interpret(&mut self, line: u64, comment: &str) {
        self.last = Some((line, comment.trim_start_matches([' ', '#', '%']).into()));
        let percent = comment.trim_start().starts_with('%');
        let comment = comment.trim_start_matches([' ', '#', '%']).to_lowercase();
        let words: Vec<&str> =
            comment.split([' ', '\t', ',']).filter(|word| !word.is_empty()).collect();
        let is_weighting = |word: &str| {
            ["weighted", "positive", "signed", "dynamic"].iter().any(|end| word.ends_with(end))
        };
        match words[..] {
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
            ["gmt", ..] => self.is_adjacency_list = true,
            ["directed", "graph", ..] => _ = self.dialect.get_or_insert("edge list"),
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
