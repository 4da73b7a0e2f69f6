//! The library's messages in the commands' terms.

use std::fmt::Display;

use simrank_store::{Message, Remedy, RemedyValue};

/// The message, with its remedies as they are typed in a shell.
pub fn worded(message: &Message) -> String {
    message.worded(spelling)
}

/// The text, with control characters escaped as in the library's messages.
pub fn printable(text: impl Display) -> String {
    Message::from(text.to_string()).to_string()
}

pub fn spelling(remedy: &Remedy) -> String {
    let flag = format!("--{}", remedy.name().replace('_', "-"));
    match (remedy, remedy.value()) {
        (Remedy::NoWeights, _) => "--no-weights".into(),
        (_, Some(RemedyValue::Switch(false))) => flag.replacen("--", "--no-", 1),
        (Remedy::AcceptFarTimes, _) => "--force".into(),
        (Remedy::Record, _) => "`record`".into(),
        (Remedy::AddAmount, _) => "`+=`".into(),
        (Remedy::RemoveEdge, _) => "`-`".into(),
        (Remedy::Repair, _) => "`simrank-admin repair`".into(),
        (Remedy::DropQueued, _) => "`simrank-admin queue`".into(),
        (_, None | Some(RemedyValue::Switch(_))) => flag,
        (_, Some(RemedyValue::Number(number))) => format!("{flag} {number}"),
        (_, Some(RemedyValue::Text(text))) if is_plain(text) => format!("{flag} {text}"),
        (_, Some(RemedyValue::Text(text))) => format!("{flag} '{}'", text.replace('\'', r"'\''")),
    }
}

/// Whether a shell takes it without quotes.
fn is_plain(text: &str) -> bool {
    text.chars().all(|mark| mark.is_ascii_alphanumeric() || "%:-".contains(mark))
}
