//! What can go wrong, sorted by what the caller should do about it.

use crate::series::{Invalid, SiteId};

pub type Result<T, E = StoreError> = std::result::Result<T, E>;

/// The text is for users, and never holds a password.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum StoreError {
    /// The same call may succeed later.
    #[error("{0}")]
    Unavailable(String),
    #[error("too many writes are waiting; send this one again shortly")]
    Overloaded,
    #[error("there is no site \"{0}\"; create it, or send it readings")]
    UnknownSite(SiteId),
    #[error("the limit of {limit} sites is reached; delete one, or raise limits.sites")]
    TooManySites { limit: usize },
    #[error(
        "other sites use the weather of \"{station}\"; take it out of their weather_from first"
    )]
    StationInUse { station: SiteId, users: Vec<SiteId> },
    #[error(
        "there is no import{} to undo; it has been undone or is no longer kept, so see the list \
         of imports",
        .0.map_or(String::new(), |id| format!(" {id}"))
    )]
    UnknownImport(Option<i64>),
    #[error("import {0} has been undone already; import its files again to have them back")]
    AlreadyUndone(i64),
    #[error(transparent)]
    Invalid(#[from] Invalid),
    /// The database was not opened, and is as it was.
    #[error("{0}")]
    Refused(String),
    #[error("the database failed: {0}; run `loadcast check`")]
    Internal(String),
}

/// The SQLSTATE of a write on a server that takes none.
pub const READ_ONLY: &str = "25006";

const LOCKED: &str = "is locked by another program; try again when that has finished";
const FULL: &str = "has a full disk; free some space and try again";
const UNWRITABLE: &str = "cannot be written; check its disk and permissions, and try again";
const UNREACHABLE: &str = "cannot be reached; try again when it is back";
const NO_LOGIN: &str = "refuses the login; check the user, the password and the database's name";

impl StoreError {
    /// Whatever keeps a connection from being made may pass, and is no damage to the database.
    pub(super) fn of_connecting(error: sqlx::Error) -> Self {
        match error.into() {
            Self::Internal(cause) => {
                Self::Unavailable(format!("the database {UNREACHABLE} ({cause})"))
            }
            other => other,
        }
    }
}

impl From<sqlx::Error> for StoreError {
    fn from(error: sqlx::Error) -> Self {
        use sqlx::Error::{Database, Io, PoolClosed, PoolTimedOut, Tls, WorkerCrashed};
        let (transient, cause) = match &error {
            Database(inner) => {
                (inner.code().and_then(|code| transient_cause(&code)), inner.message().to_owned())
            }
            PoolTimedOut => (Some("is busy or down; try again shortly"), "timed out".to_owned()),
            Io(_) | Tls(_) | PoolClosed | WorkerCrashed => (Some(UNREACHABLE), error.to_string()),
            _ => (None, error.to_string()),
        };
        match transient {
            Some(fault) => Self::Unavailable(format!("the database {fault} ({cause})")),
            None => Self::Internal(cause),
        }
    }
}

/// Names the transient fault behind a SQLSTATE, which has five characters, or a SQLite result code.
fn transient_cause(code: &str) -> Option<&'static str> {
    match code {
        "53100" => Some(FULL),
        "55P03" | "40001" | "40P01" => Some(LOCKED),
        READ_ONLY | "42501" => Some(UNWRITABLE),
        // The server has ended a session that was quiet for too long.
        "25P03" | "25P04" => Some(UNREACHABLE),
        "28000" | "28P01" | "3D000" => Some(NO_LOGIN),
        _ if code.len() == 5 => {
            ["08", "53", "57", "58"].iter().any(|c| code.starts_with(c)).then_some(UNREACHABLE)
        }
        _ => match code.parse::<u32>().ok()? & 0xff {
            5 | 6 | 15 => Some(LOCKED),
            13 => Some(FULL),
            8 | 10 | 14 => Some(UNWRITABLE),
            _ => None,
        },
    }
}
