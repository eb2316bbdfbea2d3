//! Group commit: writes that arrive during one commit share the next, and its wait for the disk.

use std::collections::BTreeMap;
use std::sync::Weak;
use std::time::{Duration, Instant};

use tokio::sync::{mpsc, oneshot};

use super::batch::{Batch, WriteRequest};
use super::extent::Extent;
use super::handle::Shared;
use super::options::WAIT_TIMEOUT;
use super::series_tables::PendingRows;
use super::transaction::Transaction;
use super::{Result, Store, StoreError};
use crate::series::SiteId;

/// How many writes may wait. A judgement.
pub const QUEUE_LENGTH: usize = 4096;
/// A group takes no more writes once it has this many rows. A judgement.
const GROUP_ROWS: usize = 50_000;
/// How long a write waits for its answer, whatever holds it up, and how much longer for each row.
const ANSWER_WAIT: Duration = Duration::from_secs(11);
const WAIT_PER_ROW: Duration = Duration::from_micros(200);

impl Store {
    /// Stores all the batches or none, creating their sites, and returns once they are durable.
    pub async fn write(&self, batches: Vec<Batch>) -> Result<()> {
        if batches.is_empty() {
            return Ok(());
        }
        let (reply, answer) = oneshot::channel();
        let request = WriteRequest { batches, sent: Instant::now(), reply };
        let wait = ANSWER_WAIT + WAIT_PER_ROW.mul_f64(request.rows() as f64);
        self.0.queue.try_send(request).map_err(|_| StoreError::Overloaded)?;
        let Ok(answer) = tokio::time::timeout(wait, answer).await else {
            let why = "the database has not confirmed the write in time; send it again";
            let outcome = Err(StoreError::Unavailable(why.to_owned()));
            self.record_write_outcome(&outcome);
            return outcome;
        };
        answer.unwrap_or_else(|_| Err(StoreError::Internal("a write was cut short".into())))
    }
}

/// Commits groups until the store is dropped.
pub async fn run(shared: Weak<Shared>, mut requests: mpsc::Receiver<WriteRequest>) {
    let mut outage: Option<StoreError> = None;
    while let Some(first) = requests.recv().await {
        let Some(store) = shared.upgrade().map(Store) else { return };
        let mut rows = first.rows();
        let mut group = vec![first];
        while rows < GROUP_ROWS
            && let Ok(next) = requests.try_recv()
        {
            rows += next.rows();
            group.push(next);
        }
        // A write that queued through most of a failed attempt does not wait through another.
        if let Some(error) = outage.take() {
            for expired in group.extract_if(.., |request| request.sent.elapsed() > WAIT_TIMEOUT / 2)
            {
                let _ = expired.reply.send(Err(error.clone()));
            }
        }
        // Their senders have given up, and will send them again.
        group.retain(|request| !request.reply.is_closed());
        if !group.is_empty() {
            // The commit has a task of its own, so that a panic costs one group and not the writer.
            outage = tokio::spawn(commit(store, group)).await.ok().flatten();
        }
    }
}

/// Answers every request, and returns the error if the whole group failed.
async fn commit(store: Store, group: Vec<WriteRequest>) -> Option<StoreError> {
    let (writes, replies): (Vec<_>, Vec<_>) =
        group.into_iter().map(|request| (request.batches, request.reply)).unzip();
    let outcome = store.transact(|tx| apply(tx, writes)).await;
    for (index, reply) in replies.into_iter().enumerate() {
        let _ = reply.send(outcome.as_ref().map_or_else(|e| Err(e.clone()), |o| o[index].clone()));
    }
    outcome.err()
}

async fn apply(
    mut tx: Transaction,
    writes: Vec<Vec<Batch>>,
) -> Result<(Transaction, Vec<Result<()>>)> {
    tx.lock(&site_ids(writes.iter().flatten())).await?;
    let mut outcomes = Vec::new();
    let mut rows = PendingRows::default();
    let mut extents = BTreeMap::<SiteId, Extent>::new();
    for batches in writes {
        match tx.create(&site_ids(batches.iter())).await {
            Ok(_) => outcomes.push(Ok(())),
            Err(refusal @ StoreError::TooManySites { .. }) => {
                outcomes.push(Err(refusal));
                continue;
            }
            Err(error) => return Err(error),
        }
        for batch in batches {
            extents.entry(batch.site.clone()).or_default().include(&batch);
            rows.add(tx.head(&batch.site)?.number, batch);
        }
    }
    rows.merge(&mut tx.conn, "").await?;
    for (id, extent) in &extents {
        extent.record(&mut tx, id).await?;
    }
    Ok((tx, outcomes))
}

fn site_ids<'a>(batches: impl Iterator<Item = &'a Batch>) -> Vec<SiteId> {
    let mut ids: Vec<_> = batches.map(|batch| batch.site.clone()).collect();
    ids.sort();
    ids.dedup();
    ids
}
