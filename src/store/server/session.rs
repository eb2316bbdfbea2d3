//! A connection in use, and the watch on each of its statements.
//!
//! An import's statement may rightly take minutes, so a fixed limit would not do. A statement is
//! given up once the server has for some seconds neither answered it nor been seen working on it.

use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use sqlx::PgConnection;
use tokio::sync::OwnedSemaphorePermit;
use tokio::time::{Instant, sleep, timeout, timeout_at};

use super::connections::{Link, Server, ServerPool};
use crate::store::error::{READ_ONLY, Result, StoreError};
use crate::store::options::WAIT_TIMEOUT;

/// How often the server is asked about a statement that it has not answered.
const INSPECTION_PAUSE: Duration = Duration::from_millis(1500);
/// With a wait for a lock before it, this still leaves a request its answer within 15 seconds.
const LONGEST_SILENCE: Duration = Duration::from_secs(6);
/// Even a statement that the server works on is given up after this.
const LONGEST_STATEMENT: Duration = Duration::from_secs(3600);

/// What becomes of a connection after its use.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Kept,
    Closed,
    /// A statement is unanswered, so the server has to end the connection's process.
    Abandoned,
}

pub struct Session {
    /// It is taken only on drop.
    link: Option<Link>,
    server: Arc<Server>,
    fate: Fate,
    _permit: OwnedSemaphorePermit,
}

/// Runs one statement of a session.
pub struct Watch<'a> {
    server: &'a Server,
    backend: &'a str,
    fate: &'a mut Fate,
}

impl Session {
    pub async fn begin(pool: &ServerPool) -> Result<Self> {
        let began = Instant::now();
        let permit = timeout(WAIT_TIMEOUT, Arc::clone(&pool.permits).acquire_owned()).await;
        let permit = permit.map_err(|_| sqlx::Error::PoolTimedOut)?;
        let _permit = permit.map_err(|_| sqlx::Error::PoolClosed)?;
        let link = Box::pin(pool.server.link(WAIT_TIMEOUT.saturating_sub(began.elapsed()))).await?;
        Ok(Self { link: Some(link), server: Arc::clone(&pool.server), fate: Fate::Kept, _permit })
    }

    /// The connection, and the watch under which its next statement must run.
    pub fn parts(&mut self) -> Result<(&mut PgConnection, Watch<'_>)> {
        let usable = self.link.as_mut().filter(|_| self.fate != Fate::Abandoned);
        let Link { conn, backend } = usable.ok_or_else(silence)?;
        Ok((conn, Watch { server: &self.server, backend, fate: &mut self.fate }))
    }

    pub fn close_on_drop(&mut self) {
        if self.fate == Fate::Kept {
            self.fate = Fate::Closed;
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        let Some(link) = self.link.take() else { return };
        match self.fate {
            Fate::Kept => self.server.keep(link),
            Fate::Closed => self.server.close(link),
            Fate::Abandoned => self.server.abandon(link),
        }
    }
}

impl Watch<'_> {
    pub async fn run<T>(self, statement: impl Future<Output = sqlx::Result<T>>) -> Result<T> {
        // It stays abandoned if the caller stops waiting.
        let fate = std::mem::replace(self.fate, Fate::Abandoned);
        let mut statement = pin!(statement);
        let answer = match timeout(INSPECTION_PAUSE, &mut statement).await {
            Ok(answer) => answer,
            Err(_) => tokio::select! {
                biased;
                answer = statement => answer,
                error = Box::pin(until_given_up(self.server, self.backend)) => return Err(error),
            },
        };
        *self.fate = match &answer {
            // The server has become a standby. Its name may lead to the new primary by now.
            Err(sqlx::Error::Database(error)) if error.code().as_deref() == Some(READ_ONLY) => {
                self.server.close_idle();
                Fate::Closed
            }
            Ok(_) | Err(sqlx::Error::Database(_)) => fate,
            Err(_) => Fate::Abandoned,
        };
        Ok(answer?)
    }
}

async fn until_given_up(server: &Server, backend: &str) -> StoreError {
    let began = Instant::now();
    let mut deadline = began + LONGEST_SILENCE - INSPECTION_PAUSE;
    let mut overdue = None;
    while Instant::now() < deadline {
        if began.elapsed() > LONGEST_STATEMENT {
            let why =
                "the database has worked on one statement for an hour; check its load and disks";
            return StoreError::Unavailable(why.to_owned());
        }
        if let Ok(Ok(true)) = timeout_at(deadline, server.is_working(backend)).await {
            deadline = Instant::now() + LONGEST_SILENCE;
            overdue.take();
        } else {
            overdue.get_or_insert_with(|| Counted::new(&server.overdue));
        }
        let _ = timeout_at(deadline, sleep(INSPECTION_PAUSE)).await;
    }
    server.note_silence();
    silence()
}

fn silence() -> StoreError {
    StoreError::Unavailable("the database has stopped answering; try again shortly".to_owned())
}

/// Adds one to a count for as long as it lives.
struct Counted<'a>(&'a AtomicU64);

impl<'a> Counted<'a> {
    fn new(count: &'a AtomicU64) -> Self {
        count.fetch_add(1, Relaxed);
        Self(count)
    }
}

impl Drop for Counted<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Relaxed);
    }
}
