//! The loops that watch, send and tidy up. None waits for another.

use std::time::Duration;

use tokio::task::JoinSet;
use tokio::time::sleep;

use super::courier::{Courier, expire};
use super::faults::Faults;
use super::handle::Alerts;
use super::risks::Risks;

// The pause after each round of a loop. They are judgements.
const SCAN_PAUSE: Duration = Duration::from_secs(2);
const SEND_PAUSE: Duration = Duration::from_secs(1);
const EXPIRY_PAUSE: Duration = Duration::from_secs(600);

impl Alerts {
    /// Runs until the daemon is told to stop. With no webhooks it does nothing.
    pub async fn run(self) {
        if self.receivers.is_empty() {
            return;
        }
        let (couriers, mailboxes) = Courier::all(&self);
        let mut senders = JoinSet::new();
        for courier in couriers {
            senders.spawn(send(self.clone(), courier));
        }
        let mut others = JoinSet::new();
        others.spawn(watch_faults(Faults::new(self.clone(), mailboxes)));
        others.spawn(watch_risks(Risks::new(self.clone())));
        others.spawn(tidy(self.clone()));
        self.stop.cancelled().await;
        others.shutdown().await;
        while senders.join_next().await.is_some() {}
    }
}

async fn send(alerts: Alerts, mut courier: Courier) {
    while alerts.stop.run_until_cancelled(sleep(SEND_PAUSE)).await.is_some() {
        alerts.unless_stopped(courier.send_due()).await;
    }
}

async fn watch_faults(mut faults: Faults) {
    loop {
        faults.scan().await;
        sleep(SCAN_PAUSE).await;
    }
}

async fn watch_risks(mut risks: Risks) {
    loop {
        risks.scan().await;
        sleep(SCAN_PAUSE).await;
    }
}

async fn tidy(alerts: Alerts) {
    loop {
        expire(&alerts).await;
        sleep(EXPIRY_PAUSE).await;
    }
}
