//! Fields that hold a list.

use super::delimiter::Delimiter;

/// A reader that knows a field to be a list puts this before each item. No name can hold it.
pub(super) const ITEM: char = '\u{1f}';

/// It puts this in the place of an item that is a list itself.
pub(super) const INNER_LIST: char = '\u{1e}';

/// Adds an item to a field that is a list. Our own marks become a character that no name may hold.
#[cfg(feature = "parquet")]
pub(crate) fn push_item(list: &mut String, item: &str) {
    list.push(ITEM);
    list.push_str(&item.replace([ITEM, INNER_LIST], "\u{1a}"));
}

/// Fails if the field that has this role holds a list.
pub(crate) fn check_single(role: &str, field: &str) -> Result<(), String> {
    match field.starts_with(ITEM) {
        true => Err(format!("the {role} is a JSON list, which only a target may be")),
        false => Ok(()),
    }
}

/// The same for a row's source, and for the items of its target.
pub(crate) fn check_lists([source, target]: [&str; 2]) -> Result<(), String> {
    match target.starts_with(ITEM) && target.contains(INNER_LIST) {
        true => Err("the target is a list of lists; write one object a line for each edge".into()),
        false => check_single("source", source),
    }
}

/// What separates the items, from the option's text. Unlike a delimiter it may be a word.
pub(crate) fn item_separator(option: &str) -> Option<Delimiter> {
    let as_typed = || (!option.is_empty()).then(|| Delimiter::of(option));
    Delimiter::parse(option).ok().or_else(as_typed)
}

/// The items that are not blank. `None` if the field is a single value.
pub(crate) fn items<'a>(field: &'a str, separator: Option<&Delimiter>) -> Option<Vec<&'a str>> {
    let mut items = match field.starts_with(ITEM) {
        true => Vec::from_iter(field.split(ITEM)),
        false => cut_up(field, separator?),
    };
    items.retain(|item| !item.is_empty());
    Some(items)
}

fn cut_up<'a>(field: &'a str, separator: &Delimiter) -> Vec<&'a str> {
    let is_usual = separator.starts_with(',') || *separator == Delimiter::Blanks;
    // With another separator, brackets may belong to the names, as in `[a]|[b]`.
    let is_list = |text: &&str| !text.contains([']', '}']) && separator.cut(text).1.is_some();
    let printed = inside_brackets(field).filter(|text| is_usual || is_list(text));
    let (mut items, mut rest) = (Vec::new(), printed.or(Some(field)));
    while let Some(text) = rest {
        let (item, after) = match printed.and_then(|_| after_quotes(text.trim_start())) {
            Some((item, after)) => (item, separator.cut(after).1),
            None => separator.cut(text),
        };
        items.push(item.trim());
        rest = after;
    }
    items
}

/// Python and NumPy print a list as `['a', 'b']`, and PostgreSQL as `{a,b}`.
pub(crate) fn inside_brackets(field: &str) -> Option<&str> {
    let inside = |open, close| field.strip_prefix(open)?.strip_suffix(close);
    inside('[', ']').or_else(|| inside('{', '}'))
}

/// What stands in the quotes that open a text, and what follows them.
fn after_quotes(text: &str) -> Option<(&str, &str)> {
    ['\'', '"'].into_iter().find_map(|quote| text.strip_prefix(quote)?.split_once(quote))
}
