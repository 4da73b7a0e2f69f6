//! The library's messages in Python's terms.

use simrank_store::{Message, Remedy, RemedyValue};

/// The message, with its remedies as keyword arguments and methods.
pub fn worded(message: &Message) -> String {
    message.worded(spelling)
}

/// The text, with control characters escaped as in the library's messages.
pub fn printable(text: String) -> String {
    Message::from(text).to_string()
}

fn spelling(remedy: &Remedy) -> String {
    let name = remedy.name();
    match (remedy, remedy.value()) {
        (Remedy::AcceptFarTimes, _) => "force=True".into(),
        (
            Remedy::Record
            | Remedy::AddAmount
            | Remedy::RemoveEdge
            | Remedy::Repair
            | Remedy::DropQueued,
            _,
        ) => {
            format!("Store.{name}")
        }
        (_, None) => name.into(),
        (_, Some(RemedyValue::Switch(true))) => format!("{name}=True"),
        (_, Some(RemedyValue::Switch(false))) => format!("{name}=False"),
        (_, Some(RemedyValue::Number(number))) => format!("{name}={number}"),
        (_, Some(RemedyValue::Text(text))) => format!("{name}={text:?}"),
    }
}
