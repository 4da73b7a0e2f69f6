//! What people call their columns.

use crate::formats::text::{excerpt, is_integer, is_number};

/// Names for the source and for the target. A header needs both from one pair.
const ROLES: [(&str, &str); 13] = [
    ("source src", "target tgt trg dst dest destination"),
    ("from", "to"),
    ("source", "sink"),
    ("start", "end"),
    ("origin", "destination dest"),
    ("citing", "cited"),
    ("sender", "receiver recipient"),
    ("follower", "followee followed following"),
    ("caller", "callee"),
    ("subject", "object"),
    ("quelle", "ziel"),
    ("von", "nach"),
    ("origen", "destino"),
];

/// How many of `ROLES` are a header on sight. The others are everyday words, so they could be nodes.
const SURE_ROLES: usize = 2;

/// How many titles of a header are searched for the endpoints.
const MAX_TITLES: usize = 256;

/// Kinds of node.
const THINGS: &str = "account actor airport article artist author book business child \
    citation cites city company doc document employee entity film follows friend gene head item \
    knows likes link manager movie name neighbor neighbour node package page paper parent person \
    post product protein reference seller sku song tag tail term track url vertex word";

/// What a row says about its edge.
const ATTRIBUTES: &str = "amount capacity category clicks color colour comment confidence cost count \
    created date datetime day description distance duration freq frequency index interaction key \
    kind label length month no note notes plays predicate price probability quantity rank rating rel \
    relation relationship row score sign similarity strength time timestamp ts type unnamed \
    value views w weight weights year edge";

/// Kinds of node that pick the others, and so are a bipartite graph's left side.
const CHOOSERS: &str = "basket buyer customer member session user visitor";

/// What RecBole and Neo4j write after a title and a colon.
const TYPES: &str = "token token_seq float float_seq int long double string";

fn lists(list: &str, word: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

fn untyped(title: &str) -> &str {
    title.rsplit_once(':').filter(|(_, kind)| lists(TYPES, kind)).map_or(title, |(name, _)| name)
}

/// Whether a title is the one that an option asks for, in any letter case and with or without a type.
pub(crate) fn is_title(title: &str, wanted: &str) -> bool {
    [title, untyped(title)].iter().any(|title| title.to_lowercase() == wanted.to_lowercase())
}

/// The lower-case words of a title: `FromNodeId` and `:from_node(id)` both give from, node, id.
pub(crate) fn words(title: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut before = ' ';
    for letter in untyped(title).chars() {
        if (before.is_lowercase() && letter.is_uppercase())
            || before.is_numeric() != letter.is_numeric()
        {
            spaced.push(' ');
        }
        spaced.push(if letter.is_alphanumeric() { letter } else { ' ' });
        before = letter;
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

/// The first word, without an `id` that is joined to it.
pub(crate) fn stem(title: &str) -> String {
    let first = words(title).into_iter().next().unwrap_or_default();
    let bare = first.trim_end_matches("id").trim_end_matches("node");
    if bare.len() >= 2 { bare.to_owned() } else { first }
}

/// How well a title names a role: 0 for the bare word, 1 with `id` and the like, 2 with any other.
fn fit(title: &str, role: &str) -> Option<u8> {
    // Neo4j puts the role after a colon, and an id space in brackets.
    let title = title.split_once(':').map_or(title, |(name, kind)| {
        let kind = kind.split('(').next().unwrap_or(kind);
        if kind.to_lowercase().ends_with("_id") { kind } else { name }
    });
    let words = words(title);
    let generic = |word: &String| lists("id node name vertex", word);
    let at = words.iter().position(|word| lists(role, &stem(word)))?;
    let mut others =
        words.iter().enumerate().filter(|&(other, _)| other != at).map(|(_, word)| word);
    if words.len() == 1 {
        Some(0)
    } else if others.clone().all(generic) {
        Some(1)
    } else if words.len() > 3 || others.any(|word| lists(ATTRIBUTES, word) || is_number(word)) {
        None
    } else {
        Some(2)
    }
}

/// The source and target columns that a row of titles names.
pub(crate) struct Roles {
    pub columns: [usize; 2],
    /// Nobody would give two linked nodes these names.
    pub sure: bool,
    /// Another column has the very same title as one of the two.
    pub doubled: bool,
}

/// A column whose title fits a role.
struct Candidate {
    column: usize,
    fit: u8,
    other_words: Vec<String>,
}

fn candidates(titles: &[String], role: &str) -> Vec<Candidate> {
    let qualifier =
        |title| words(title).into_iter().filter(|word| !lists(role, &stem(word))).collect();
    let fitting = titles.iter().enumerate().filter_map(|(column, title)| {
        Some(Candidate { column, fit: fit(title, role)?, other_words: qualifier(title) })
    });
    fitting.take(8).collect()
}

/// The best source and target, and their fit. `SourceID` goes with `TargetID`, not `TargetName`.
fn best_pair(titles: &[String], source: &str, target: &str) -> Option<(u8, [usize; 2])> {
    let sources = candidates(titles, source);
    let first_source = sources.first()?;
    let targets = candidates(titles, target);
    let first_target = targets.first()?;
    let pairs =
        || sources.iter().flat_map(|source| targets.iter().map(move |target| (source, target)));
    let matched = || pairs().filter(|(source, target)| source.other_words == target.other_words);
    let best = matched()
        .map(|(source, target)| (source.fit.max(target.fit), [source.column, target.column]))
        .min();
    // The first of each also pair up if neither has a match, as when one is misspelt.
    let leading = [first_source.column, first_target.column];
    let unmatched = matched()
        .all(|(source, target)| source.column != leading[0] && target.column != leading[1]);
    let loose = unmatched.then_some((first_source.fit.min(first_target.fit).max(1), leading));
    best.into_iter().chain(loose).min().filter(|(_, [source, target])| source != target)
}

pub(crate) fn roles(titles: &[String]) -> Option<Roles> {
    // Every row near the top comes through here, however wide.
    let titles = &titles[..titles.len().min(MAX_TITLES)];
    let found = ROLES.iter().enumerate().filter_map(|(rank, &(source, target))| {
        best_pair(titles, source, target).map(|(fit, columns)| (fit, rank, columns))
    });
    let (fit, rank, columns) = found.min()?;
    let neo4j = titles[columns[0]].to_uppercase().contains(":START_ID");
    let doubled = columns.iter().any(|&at| {
        titles.iter().filter(|title| title.eq_ignore_ascii_case(&titles[at])).count() > 1
    });
    Some(Roles { columns, sure: neo4j || (rank < SURE_ROLES && fit < 2), doubled })
}

/// Which end of an edge a title names by itself: 0 for the source, 1 for the target.
pub(crate) fn lone_role(title: &str) -> Option<usize> {
    let names = |role| fit(title, role).is_some_and(|fit| fit < 2);
    ROLES[..SURE_ROLES]
        .iter()
        .find_map(|&(source, target)| [source, target].into_iter().position(names))
}

/// Whether a title names a kind of node, as `user`, `movieId` and `gene_a` do.
pub(crate) fn is_thing(title: &str) -> bool {
    let words = words(title);
    let suffix = |word: &String| lists("id name a b 1 2", word);
    let has_id = words.len() > 1 && words.last().is_some_and(|last| lists("id name", last));
    let numbered_id = words.len() == 2 && words[0] == "id";
    // A hyphen marks a name such as paper-a, not a title.
    !title.contains('-')
        && !is_attribute(title)
        && (has_id
            || ((numbered_id || lists(THINGS, &stem(title)) || is_chooser(title))
                && words.iter().skip(1).all(suffix)))
}

pub(super) fn is_chooser(title: &str) -> bool {
    lists(CHOOSERS, &stem(title))
}

/// Whether a title ends in a word, unlike `user_1` and `user_a`, which may be names.
pub(crate) fn is_bare(title: &str) -> bool {
    words(title).last().is_some_and(|last| last.len() > 1 && !is_integer(last))
}

/// Whether some of these name the two ends, or two kinds of node.
pub(crate) fn are_titles(titles: &[String]) -> bool {
    roles(titles).is_some() || name_two_kinds(titles)
}

pub(crate) fn name_two_kinds(titles: &[String]) -> bool {
    let is_kind = |title: &&String| is_thing(title) && !title.contains(char::is_numeric);
    titles.iter().filter(is_kind).count() >= 2
}

/// Whether a title names something about the edge or the row, rather than a node.
pub(crate) fn is_attribute(title: &str) -> bool {
    let words = words(title);
    words.is_empty() || words == ["id"] || words.iter().any(|word| lists(ATTRIBUTES, word))
}

/// Whether two titles differ only as `gene_a` and `gene_b` do, or `node1` and `node2`.
pub(super) fn are_twins(first: &str, second: &str) -> bool {
    let (a, b) = (words(first), words(second));
    let differences = Vec::from_iter(a.iter().zip(&b).filter(|(a, b)| a != b));
    let is_pair = |a, b| lists("a|b 1|2 0|1 i|j u|v left|right", &format!("{a}|{b}"));
    let is_alike = a.len() == b.len() && a.len() > 1 && !first.contains('-');
    is_alike && matches!(differences[..], [(a, b)] if is_pair(a, b))
}

/// What stands before the number in titles that pandas, R, Spark, Polars or Excel made up.
pub(super) fn default_prefix(titles: &[String]) -> Option<&'static str> {
    let titles = &titles[usize::from(titles.first()?.is_empty())..];
    let prefixes = "|V|X|_c|Column|Column |column|column_|col|col_|Field|field_";
    prefixes.split('|').find(|prefix| {
        let from = |start| titles.iter().zip(start..).all(|(it, n)| *it == format!("{prefix}{n}"));
        from(0) || !prefix.is_empty() && from(1)
    })
}

/// A column as messages name it.
pub(super) fn label(titles: &[String], at: usize) -> String {
    match titles.get(at).filter(|title| !title.is_empty()) {
        Some(title) => excerpt(title),
        None => format!("column {}", at.saturating_add(1)),
    }
}
