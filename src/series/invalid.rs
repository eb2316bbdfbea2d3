//! The error for a value that is refused, and the quoting of users' text in it.

/// A value that was refused. The text names the value and the cure.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Invalid(pub String);

/// Quotes a user's text for a message: escaped, and cut short if it is long.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 80;
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// Refuses text that is too short or too long, or is not one line.
pub fn check_text(name: &str, text: &str, shortest: usize, longest: usize) -> Result<(), Invalid> {
    if (shortest..=longest).contains(&text.chars().count()) && !text.contains(char::is_control) {
        return Ok(());
    }
    Err(Invalid(format!(
        "{name} is {}; use {shortest} to {longest} characters, with no control characters",
        quoted(text)
    )))
}
