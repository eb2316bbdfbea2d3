//! The handle that the watchers, the couriers and the API share.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use jiff::Timestamp;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;

use super::event::Event;
use super::receiver::{Outcome, Receiver};
use crate::engine::Engine;
use crate::settings::{AlertKind, Webhook};
use crate::store::{Delivery, SiteHead, StoreError};

/// How long the database gets for one call. Its own limits do not cover a server gone silent.
const DATABASE_TIMEOUT: Duration = Duration::from_secs(15);
/// How long a request under way gets after a signal, so that a restart seldom repeats one.
const STOP_GRACE: Duration = Duration::from_secs(1);

/// What this daemon has done since it started.
#[derive(Default)]
pub struct Counts {
    pub delivered: AtomicU64,
    pub failures: AtomicU64,
    pub given_up: AtomicU64,
}

/// Clones share one set of webhooks.
#[derive(Clone)]
pub struct Alerts {
    pub(super) engine: Engine,
    pub(super) receivers: Arc<[Receiver]>,
    pub(super) stop: CancellationToken,
    pub counts: Arc<Counts>,
}

impl Alerts {
    pub fn new(receivers: Vec<Receiver>, engine: Engine, stop: CancellationToken) -> Self {
        Self { engine, receivers: receivers.into(), stop, counts: Arc::default() }
    }

    pub fn webhooks(&self) -> impl Iterator<Item = &Webhook> {
        self.receivers.iter().map(|receiver| &receiver.webhook)
    }

    /// Sends a test, once. `None` if the site has no such webhook.
    pub async fn test(&self, name: &str, head: &SiteHead) -> Option<Outcome> {
        let is_meant = |webhook: &Webhook| webhook.name == name && webhook.covers(&head.id);
        let receiver = self.receivers.iter().find(|receiver| is_meant(&receiver.webhook))?;
        let mut delivery = Event::Test.delivery(&receiver.webhook, head, self.now());
        (delivery.attempts, delivery.next_attempt) = (1, None);
        let attempt = self.unless_stopped(self.send(receiver, &mut delivery)).await;
        let Some(outcome) = attempt else {
            return Some(Outcome::unanswered("the daemon is stopping"));
        };
        // A test is of use also while the database cannot keep it.
        self.record(&[delivery]).await;
        Some(outcome)
    }

    pub(super) fn now(&self) -> Timestamp {
        self.engine.clock().now()
    }

    pub(super) fn is_wanted(&self, kind: AlertKind, head: &SiteHead) -> bool {
        self.webhooks().any(|webhook| webhook.wants(kind, &head.id))
    }

    /// An event's delivery for each webhook that it concerns.
    pub(super) fn deliveries(&self, head: &SiteHead, event: &Event) -> Vec<Delivery> {
        let concerned = self.webhooks().filter(|webhook| event.concerns(webhook, head));
        concerned.map(|webhook| event.delivery(webhook, head, self.now())).collect()
    }

    /// Says whether the database now has them.
    pub(super) async fn record(&self, deliveries: &[Delivery]) -> bool {
        deliveries.is_empty()
            || self.write(self.engine.store().add_deliveries(deliveries)).await.is_some()
    }

    /// Makes one request, and notes in the delivery how it ended.
    pub(super) async fn send(&self, receiver: &Receiver, delivery: &mut Delivery) -> Outcome {
        let outcome = receiver.post(&delivery.payload).await;
        delivery.last_error.clone_from(&outcome.error);
        let (webhook, event) = (delivery.webhook.as_str(), delivery.event.as_str());
        if let Some(error) = &outcome.error {
            self.counts.failures.fetch_add(1, Ordering::Relaxed);
            tracing::warn!(webhook, event, error, "an alert was not delivered");
        } else {
            self.counts.delivered.fetch_add(1, Ordering::Relaxed);
            tracing::info!(webhook, event, "delivered an alert");
            (delivery.delivered, delivery.next_attempt) = (Some(self.now()), None);
        }
        outcome
    }

    pub(super) fn note_given_up(&self, webhook: &str, event: &str) {
        self.counts.given_up.fetch_add(1, Ordering::Relaxed);
        tracing::error!(webhook, event, "gave up an alert");
    }

    /// The answer of a call to the database, if it gives one in time.
    pub(super) async fn ask<T>(
        &self,
        call: impl Future<Output = Result<T, StoreError>>,
    ) -> Option<T> {
        let answer = timeout(DATABASE_TIMEOUT, call).await.ok()?;
        answer.inspect_err(|error| tracing::debug!(%error, "work on alerts was put off")).ok()
    }

    /// As [`Alerts::ask`], but it does not queue behind writes that are failing.
    pub(super) async fn write<T>(
        &self,
        call: impl Future<Output = Result<T, StoreError>>,
    ) -> Option<T> {
        if self.engine.store().health().writes_failing { None } else { self.ask(call).await }
    }

    pub(super) async fn unless_stopped<T>(&self, work: impl Future<Output = T>) -> Option<T> {
        let too_late = async {
            self.stop.cancelled().await;
            sleep(STOP_GRACE).await;
        };
        tokio::select! {
            done = work => Some(done),
            () = too_late => None,
        }
    }
}
