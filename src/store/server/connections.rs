//! One process's connections to a server: making them, keeping the idle ones, and having the
//! server end those that were given up.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use sqlx::postgres::PgConnectOptions;
use sqlx::{AssertSqlSafe, ConnectOptions, Connection, PgConnection, Row};
use tokio::sync::Semaphore;
use tokio::time::timeout;

use super::address::Address;
use crate::lock::locked;
use crate::store::error::{Result, StoreError};
use crate::store::options::{Access, CACHED_STATEMENTS, WAIT_TIMEOUT};

/// What a daemon calls itself on the server.
pub const DAEMON_NAME: &str = "loadcast serve";
/// The server ends a session that stays in a transaction for so long without a word, and with it
/// the locks of a daemon that has vanished.
pub const IDLE_IN_TRANSACTION: Duration = Duration::from_secs(20);
/// How long a round trip that needs no work may take. A judgement.
const ROUND_TRIP: Duration = Duration::from_secs(2);
/// After a connection has timed out, none is tried for this long. So a request of several steps
/// does not wait through the timeout at each.
const PAUSE_AFTER_TIMEOUT: Duration = Duration::from_secs(1);
const KEPT_IDLE: Duration = Duration::from_secs(60);

/// What tells a row of `pg_stat_activity` from every other, also when a process id comes again.
const BACKEND: &str = "pid || ' ' || extract(epoch FROM backend_start)";

/// A connection, and the server's process at its other end.
pub struct Link {
    pub conn: PgConnection,
    pub backend: String,
}

pub struct Server {
    options: PgConnectOptions,
    connect_timeout: Option<Duration>,
    must_be_writable: bool,
    /// With the times of their last use, the latest last.
    idle: Mutex<Vec<(Link, Instant)>>,
    /// The processes of connections that were given up. They may still hold locks.
    abandoned: Mutex<Vec<String>>,
    /// Only one connection at a time asks about the others.
    inspection: tokio::sync::Mutex<()>,
    /// Whether the latest attempt to get a connection failed.
    unreachable: AtomicBool,
    timed_out: Mutex<Option<Instant>>,
    /// How many statements are waiting that the server is not working on.
    pub(super) overdue: AtomicU64,
    silences: AtomicU64,
}

/// A share of a server's connections, so that one kind of work cannot starve another.
#[derive(Clone)]
pub struct ServerPool {
    pub server: Arc<Server>,
    pub(super) permits: Arc<Semaphore>,
    size: u32,
}

impl Server {
    /// Reads the URL and connects once, so that a wrong one is refused at the start.
    pub async fn open(url: &str, access: Access) -> Result<Arc<Self>> {
        let Address { options, connect_timeout, must_be_writable, .. } = Address::parse(url)?;
        let options = options
            .application_name(if access == Access::Serve { DAEMON_NAME } else { "loadcast" })
            .statement_cache_capacity(CACHED_STATEMENTS)
            .disable_statement_logging();
        let server = Self {
            options,
            connect_timeout,
            must_be_writable,
            idle: Mutex::default(),
            abandoned: Mutex::default(),
            inspection: tokio::sync::Mutex::default(),
            unreachable: AtomicBool::new(false),
            timed_out: Mutex::default(),
            overdue: AtomicU64::new(0),
            silences: AtomicU64::new(0),
        };
        let first = server.connect(connect_timeout.unwrap_or(2 * WAIT_TIMEOUT)).await?;
        server.keep(first);
        Ok(Arc::new(server))
    }

    pub fn pool(self: &Arc<Self>, size: u32) -> ServerPool {
        let permits = Arc::new(Semaphore::new(size as usize));
        ServerPool { server: Arc::clone(self), permits, size }
    }

    pub fn database_name(&self) -> &str {
        self.options.get_database().unwrap_or(self.options.get_username())
    }

    /// Whether it cannot be reached, or leaves a statement unanswered.
    pub fn is_failing(&self) -> bool {
        self.unreachable.load(Relaxed) || self.overdue.load(Relaxed) > 0
    }

    /// How often a connection has gone silent.
    pub fn silences(&self) -> u64 {
        self.silences.load(Relaxed)
    }

    /// A connection that has just answered, within `limit`.
    pub(super) async fn link(&self, limit: Duration) -> Result<Link> {
        let began = Instant::now();
        let link = match self.tested_idle().await {
            Some(link) => Ok(link),
            None => {
                let left = limit.saturating_sub(began.elapsed()).max(ROUND_TRIP);
                self.connect(self.connect_timeout.map_or(left, |own| own.min(left))).await
            }
        };
        match (&link, self.unreachable.swap(link.is_err(), Relaxed)) {
            (Err(error), false) => tracing::error!(%error, "no connection to the database"),
            (Ok(_), true) => tracing::info!("connected to the database again"),
            _ => {}
        }
        link
    }

    async fn tested_idle(&self) -> Option<Link> {
        loop {
            let (mut link, _) = locked(&self.idle).pop()?;
            match timeout(ROUND_TRIP, self.test(&mut link.conn)).await {
                Ok(Ok(())) => return Some(link),
                Ok(Err(_)) => {}
                Err(_) => {
                    self.abandon(link);
                    self.note_silence();
                    return None;
                }
            }
        }
    }

    /// Makes a round trip, in which the server ends the processes that were abandoned.
    async fn test(&self, conn: &mut PgConnection) -> sqlx::Result<()> {
        let abandoned = locked(&self.abandoned).clone();
        if abandoned.is_empty() {
            return conn.ping().await;
        }
        let sql = format!(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE {BACKEND} = ANY($1)"
        );
        match sqlx::query(AssertSqlSafe(sql)).bind(&abandoned).execute(&mut *conn).await {
            Ok(_) => {}
            // Where we may not end them, the server's own timeouts will.
            Err(sqlx::Error::Database(_)) => conn.ping().await?,
            Err(error) => return Err(error),
        }
        locked(&self.abandoned).retain(|backend| !abandoned.contains(backend));
        Ok(())
    }

    async fn connect(&self, limit: Duration) -> Result<Link> {
        if locked(&self.timed_out).is_some_and(|at| at.elapsed() < PAUSE_AFTER_TIMEOUT) {
            return Err(sqlx::Error::PoolTimedOut.into());
        }
        let attempt = async {
            let mut conn = self.options.connect().await?;
            let rows = sqlx::raw_sql(AssertSqlSafe(session_setup())).fetch_all(&mut conn).await?;
            let row = rows.last().ok_or(sqlx::Error::RowNotFound)?;
            let is_read_only: bool = row.try_get(1)?;
            self.test(&mut conn).await?;
            Ok((Link { conn, backend: row.try_get(0)? }, is_read_only))
        };
        let outcome = timeout(limit, attempt).await.unwrap_or_else(|_| {
            *locked(&self.timed_out) = Some(Instant::now());
            Err(sqlx::Error::PoolTimedOut)
        });
        let (link, is_read_only) = outcome.map_err(StoreError::of_connecting)?;
        if is_read_only && self.must_be_writable {
            self.close(link);
            let why = "the database is read-only, and its URL asks for a primary; check its host";
            return Err(StoreError::Unavailable(why.to_owned()));
        }
        Ok(link)
    }

    /// Asks, over a new connection, whether a process is computing or waiting for a lock or a disk.
    /// One that waits for us or for a standby, or that is gone, is not.
    pub(super) async fn is_working(&self, backend: &str) -> sqlx::Result<bool> {
        let sql = format!(
            "SELECT 1 FROM pg_stat_activity WHERE {BACKEND} = $1 \
             AND wait_event_type IS DISTINCT FROM 'Client' AND wait_event IS DISTINCT FROM 'SyncRep'"
        );
        let _turn = self.inspection.lock().await;
        let mut conn = self.options.connect().await?;
        let row = sqlx::query(AssertSqlSafe(sql)).bind(backend).fetch_optional(&mut conn).await?;
        conn.close().await.map(|()| row.is_some())
    }

    /// Whatever silenced one connection has likely silenced those that were idle beside it.
    pub(super) fn note_silence(&self) {
        self.silences.fetch_add(1, Relaxed);
        tracing::error!("a connection to the database went silent; making new ones");
        self.take_idle().for_each(|link| self.abandon(link));
    }

    pub(super) fn close_idle(&self) {
        self.take_idle().for_each(|link| self.close(link));
    }

    fn take_idle(&self) -> impl Iterator<Item = Link> + use<> {
        std::mem::take(&mut *locked(&self.idle)).into_iter().map(|(link, _)| link)
    }

    pub(super) fn keep(&self, link: Link) {
        let mut idle = locked(&self.idle);
        let unused = idle.partition_point(|(_, since)| since.elapsed() > KEPT_IDLE);
        idle.drain(..unused).for_each(|(link, _)| self.close(link));
        idle.push((link, Instant::now()));
    }

    pub(super) fn abandon(&self, link: Link) {
        locked(&self.abandoned).push(link.backend);
    }

    pub(super) fn close(&self, link: Link) {
        if let Ok(runtime) = tokio::runtime::Handle::try_current() {
            runtime.spawn(say_goodbye(link));
        }
    }
}

impl ServerPool {
    /// Waits a while for the statements under way.
    pub async fn close(&self) {
        let _ = timeout(ROUND_TRIP, self.permits.acquire_many(self.size)).await;
        self.permits.close();
        futures_util::future::join_all(self.server.take_idle().map(say_goodbye)).await;
    }
}

async fn say_goodbye(link: Link) {
    let _ = timeout(ROUND_TRIP, link.conn.close()).await;
}

/// Makes commits durable, and has the server give up on a client that has gone: one that is quiet in
/// a transaction, or whose machine takes no data or answers no keepalive for 25 seconds. Its last
/// row names the process, and says whether it is read-only.
fn session_setup() -> String {
    format!(
        "SET lock_timeout = {}; SET idle_in_transaction_session_timeout = {}; \
         SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; \
         SET tcp_keepalives_count = 3; SET tcp_user_timeout = 25000; \
         SET client_min_messages = warning; \
         SELECT set_config('synchronous_commit', 'on', false) \
         WHERE current_setting('synchronous_commit') = 'off'; \
         SELECT coalesce(min({BACKEND}), ''), current_setting('transaction_read_only') = 'on' \
         FROM pg_stat_activity WHERE pid = pg_backend_pid()",
        WAIT_TIMEOUT.as_millis(),
        IDLE_IN_TRANSACTION.as_millis()
    )
}
