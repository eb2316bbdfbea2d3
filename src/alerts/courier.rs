//! Sending a webhook's deliveries, trying again, and giving up.

use jiff::{SignedDuration, Timestamp};
use tokio::sync::mpsc::{self, UnboundedReceiver, UnboundedSender};

use super::handle::Alerts;
use super::receiver::Receiver;
use crate::store::Delivery;

// These are judgements. The pause doubles after each failed attempt.
const FIRST_PAUSE: SignedDuration = SignedDuration::from_secs(5);
const LONGEST_PAUSE: SignedDuration = SignedDuration::from_mins(15);
const TRIED_FOR: SignedDuration = SignedDuration::from_hours(24);
/// No event is raised for as long as this, so none comes again when its row has gone.
const KEPT_FOR: SignedDuration = SignedDuration::from_hours(60 * 24);
/// How long an attempt belongs to the daemon that claimed it. If that one dies, any makes the next.
const CLAIM: SignedDuration = SignedDuration::from_secs(60);

/// Takes a webhook's deliveries that the database could not.
pub type Mailbox = UnboundedSender<Delivery>;

/// Sends one webhook's deliveries, one at a time.
pub struct Courier {
    alerts: Alerts,
    /// The webhook's place among the receivers.
    index: usize,
    mailbox: UnboundedReceiver<Delivery>,
    unrecorded: Vec<Delivery>,
    /// An attempt whose outcome the database has yet to take.
    unsettled: Option<Delivery>,
}

impl Courier {
    /// A courier for each webhook, and their mailboxes, in the order of the webhooks.
    pub fn all(alerts: &Alerts) -> (Vec<Self>, Vec<Mailbox>) {
        let hire = |index| {
            let (sender, mailbox) = mpsc::unbounded_channel();
            let alerts = alerts.clone();
            (Self { alerts, index, mailbox, unrecorded: Vec::new(), unsettled: None }, sender)
        };
        (0..alerts.receivers.len()).map(hire).unzip()
    }

    /// Sends what is due, until the receiver or the database fails.
    pub async fn send_due(&mut self) {
        self.send_unrecorded().await;
        let mut go_on = true;
        while self.settle().await && go_on && !self.alerts.stop.is_cancelled() {
            let Some(mut delivery) = self.claim().await else { return };
            self.attempt(&mut delivery).await;
            go_on = delivery.delivered.is_some();
            self.unsettled = Some(delivery);
        }
    }

    fn receiver(&self) -> &Receiver {
        &self.alerts.receivers[self.index]
    }

    async fn send_unrecorded(&mut self) {
        while let Ok(delivery) = self.mailbox.try_recv() {
            self.unrecorded.push(delivery);
        }
        for mut delivery in std::mem::take(&mut self.unrecorded) {
            let now = self.alerts.now();
            if delivery.created < ago(now, TRIED_FOR) {
                self.alerts.note_given_up(&delivery.webhook, &delivery.event);
                continue;
            }
            if delivery.next_attempt <= Some(now) {
                delivery.attempts += 1;
                self.attempt(&mut delivery).await;
            }
            if delivery.delivered.is_none() {
                self.unrecorded.push(delivery);
            }
        }
    }

    /// The next delivery that is due, unless another daemon takes it first.
    async fn claim(&self) -> Option<Delivery> {
        let (store, now) = (self.alerts.engine.store(), self.alerts.now());
        let due = store.due_delivery(&self.receiver().webhook.name, now, ago(now, TRIED_FOR));
        let seen = self.alerts.ask(due).await??;
        let next_attempt = self.alerts.now().checked_add(CLAIM).ok();
        let claimed = Delivery { attempts: seen.attempts + 1, next_attempt, ..seen.clone() };
        let won = self.alerts.write(store.advance_delivery(&seen, &claimed)).await?;
        won.then_some(claimed)
    }

    async fn attempt(&self, delivery: &mut Delivery) {
        if self.alerts.send(self.receiver(), delivery).await.error.is_some() {
            delivery.next_attempt = self.alerts.now().checked_add(pause(delivery.attempts)).ok();
        }
    }

    /// Stores the outcome of the last attempt. Says whether none is left to store.
    async fn settle(&mut self) -> bool {
        if let Some(delivery) = &self.unsettled {
            let call = self.alerts.engine.store().advance_delivery(delivery, delivery);
            if self.alerts.write(call).await.is_none() {
                return false;
            }
        }
        self.unsettled = None;
        true
    }
}

/// Gives up and forgets old deliveries, also those of webhooks that have left the settings.
pub async fn expire(alerts: &Alerts) {
    let now = alerts.now();
    let call = alerts.engine.store().expire_deliveries(ago(now, TRIED_FOR), ago(now, KEPT_FOR));
    for (webhook, event) in alerts.write(call).await.unwrap_or_default() {
        alerts.note_given_up(&webhook, &event);
    }
}

fn pause(attempts: i64) -> SignedDuration {
    let doubled = (1..attempts).try_fold(FIRST_PAUSE, |pause, _| pause.checked_add(pause));
    doubled.map_or(LONGEST_PAUSE, |pause| pause.min(LONGEST_PAUSE))
}

fn ago(now: Timestamp, span: SignedDuration) -> Timestamp {
    now.checked_sub(span).unwrap_or(Timestamp::MIN)
}
