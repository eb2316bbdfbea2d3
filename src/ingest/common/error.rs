//! Why a whole input is refused.

use std::io;

use serde::Serialize;
use utoipa::ToSchema;

use crate::series::quoted;

/// A refusal. Nothing of a refused input is stored.
#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    /// The input is in no form that can be read.
    #[error("{0}")]
    Malformed(String),
    /// The result would depend on a guess.
    #[error("{}", .0.iter().map(|question| &*question.message).collect::<Vec<_>>().join("\n"))]
    Ambiguous(Vec<Question>),
    /// An option names a column that the input lacks.
    #[error("{}", .0.message)]
    NoSuchColumn(Question),
    #[error("{0}")]
    TooLarge(String),
    #[error("the body has more rows than the limit of {0} (limits.rows); send it in parts")]
    TooManyRows(u64),
    #[error(
        "the {format} nests beyond the depth limit of {most} (over HTTP, limits.json_depth); send \
         flat rows"
    )]
    TooDeep { format: &'static str, most: usize },
    /// The caller's own refusal of a site.
    #[error(transparent)]
    Site(anyhow::Error),
    /// The disk failed, under the input or a temporary file.
    #[error(transparent)]
    Io(io::Error),
}

impl ReadError {
    /// What an option could decide.
    pub fn questions(&self) -> &[Question] {
        match self {
            Self::Ambiguous(questions) => questions,
            Self::NoSuchColumn(question) => std::slice::from_ref(question),
            _ => &[],
        }
    }
}

/// Decoders report bad content as I/O errors of these kinds.
impl From<io::Error> for ReadError {
    fn from(error: io::Error) -> Self {
        use io::ErrorKind::{InvalidData, InvalidInput, UnexpectedEof};
        match error.kind() {
            InvalidData | InvalidInput | UnexpectedEof => {
                Self::Malformed(format!("the input is damaged or cut short: {error}"))
            }
            _ => Self::Io(error),
        }
    }
}

/// Something that the input leaves open, and the option that decides it.
#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = OpenQuestion)]
pub struct Question {
    /// The query parameter to add.
    #[schema(value_type = String)]
    pub option: &'static str,
    pub message: String,
    /// Values that the option could take. Empty where it is free text.
    pub choices: Vec<String>,
    /// The likeliest answer, as options with their values, where that is not the first choice.
    #[serde(skip)]
    likely: Vec<(&'static str, String)>,
}

impl Question {
    pub fn new(option: &'static str, message: impl Into<String>) -> Self {
        Self { option, message: message.into(), choices: Vec::new(), likely: Vec::new() }
    }

    pub fn choices(mut self, choices: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.choices = choices.into_iter().map(Into::into).collect();
        self
    }

    /// Adds to the likeliest answer.
    pub fn likely(mut self, option: &'static str, value: Option<impl Into<String>>) -> Self {
        self.likely.extend(value.map(|value| (option, value.into())));
        self
    }

    /// The answer with which the input is tried again, to find the questions behind this one.
    pub fn trial_answer(&self) -> Vec<(&'static str, String)> {
        if self.likely.is_empty() {
            return self.choices.iter().take(1).map(|first| (self.option, first.clone())).collect();
        }
        self.likely.clone()
    }
}

impl From<Question> for ReadError {
    fn from(question: Question) -> Self {
        Self::Ambiguous(vec![question])
    }
}

/// Refuses the input if anything is left open.
pub fn refuse_if_any(questions: Vec<Question>) -> Result<(), ReadError> {
    if questions.is_empty() { Ok(()) } else { Err(ReadError::Ambiguous(questions)) }
}

/// Users' texts as a list in a message.
pub fn listed(texts: &[impl AsRef<str>]) -> String {
    const MOST: usize = 12;
    let mut shown: Vec<_> = texts.iter().take(MOST).map(|text| quoted(text.as_ref())).collect();
    if texts.len() > MOST {
        shown.push("…".to_owned());
    }
    shown.join(", ")
}
