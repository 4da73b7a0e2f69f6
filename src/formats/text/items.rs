//! Fields that hold a list.

use super::delimiter::Delimiter;

/// A reader that knows a field to be a list puts this before each item. No name can hold it.
pub(crate) const ITEM: char = '\u{1f}';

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
    let printed = inside_brackets(field).filter(|_| is_usual);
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
