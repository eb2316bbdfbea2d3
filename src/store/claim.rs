//! Sharing out work among the daemons on one server.
//!
//! A claim only saves work from being done twice. No result depends on it, so one that is lost with
//! its connection harms nothing.

use tokio_util::task::AbortOnDropHandle;

use super::Result;
use super::server::IDLE_IN_TRANSACTION;
use super::sql::{Connection, Pool, values};

/// How many signs of life a claim gives within the time after which the server would end it.
const HEARTBEATS: u32 = 4;

/// The right to do a job, until this is dropped or its daemon dies or falls silent.
#[derive(Default)]
pub struct Claim {
    _heartbeat: Option<AbortOnDropHandle<Result<()>>>,
}

impl Claim {
    /// Takes the advisory lock of this name, unless another connection has it.
    pub async fn take(pool: &Pool, name: String) -> Result<Option<Self>> {
        let mut conn = pool.acquire().await?;
        conn.begin().await?;
        let sql = "SELECT pg_try_advisory_xact_lock(hashtextextended($1, 0))::int::bigint";
        let won: Option<i64> = conn.scalar(sql, values![name]).await?;
        let hold = || AbortOnDropHandle::new(tokio::spawn(keep_alive(conn)));
        Ok((won == Some(1)).then(|| Self { _heartbeat: Some(hold()) }))
    }
}

async fn keep_alive(mut conn: Connection) -> Result<()> {
    loop {
        tokio::time::sleep(IDLE_IN_TRANSACTION / HEARTBEATS).await;
        conn.script("SELECT 1").await?;
    }
}
