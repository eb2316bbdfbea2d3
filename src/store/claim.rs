//! Sharing out work among the daemons on one server.
//!
//! A claim only saves work from being done twice. No result depends on it, so one that is lost with
//! its connection harms nothing.

use tokio::sync::oneshot;
use tokio::task::JoinHandle;
use tokio::time::timeout;

use super::Result;
use super::server::IDLE_IN_TRANSACTION;
use super::sql::{Connection, Pool, values};

/// How many signs of life a claim gives within the time after which the server would end it.
const HEARTBEATS: u32 = 4;

/// The right to do a job, until shortly after this is dropped or its daemon dies or falls silent.
#[derive(Default)]
pub struct Claim(Option<Holder>);

/// The task that holds a claim's lock.
struct Holder {
    /// Dropping it has the task let go.
    wanted: oneshot::Sender<()>,
    task: JoinHandle<Result<()>>,
}

impl Claim {
    /// Takes the advisory lock of this name, unless another connection has it.
    pub async fn take(pool: &Pool, name: String) -> Result<Option<Self>> {
        let mut conn = pool.acquire().await?;
        conn.begin().await?;
        let sql = "SELECT pg_try_advisory_xact_lock(hashtextextended($1, 0))::int::bigint";
        let won: Option<i64> = conn.scalar(sql, values![name]).await?;
        Ok((won == Some(1)).then(|| {
            let (wanted, unwanted) = oneshot::channel();
            Self(Some(Holder { wanted, task: tokio::spawn(hold(conn, unwanted)) }))
        }))
    }

    /// Does the job, and waits until the server has let go, so that the next claim is not refused.
    pub async fn during<T>(self, job: impl Future<Output = T>) -> T {
        let outcome = job.await;
        if let Some(Holder { wanted, task }) = self.0 {
            drop(wanted);
            let _ = task.await;
        }
        outcome
    }
}

async fn hold(mut conn: Connection, mut unwanted: oneshot::Receiver<()>) -> Result<()> {
    while timeout(IDLE_IN_TRANSACTION / HEARTBEATS, &mut unwanted).await.is_err() {
        conn.script("SELECT 1").await?;
    }
    conn.commit().await
}
