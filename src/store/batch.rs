//! What a write is made of.

use std::time::Instant;

use tokio::sync::oneshot;

use super::error::Result;
use crate::series::{Reading, SiteId, WeatherRow};

/// Rows for one site. Of two with the same key, the later one's fields win.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Batch {
    pub site: SiteId,
    pub readings: Vec<Reading>,
    pub weather: Vec<WeatherRow>,
}

/// Batches that wait for the writer, to be stored together or not at all.
pub struct WriteRequest {
    pub batches: Vec<Batch>,
    pub sent: Instant,
    pub reply: oneshot::Sender<Result<()>>,
}

impl WriteRequest {
    pub fn rows(&self) -> usize {
        self.batches.iter().map(|batch| batch.readings.len() + batch.weather.len()).sum()
    }
}
