//! The wall clock, which tests replace.

#[cfg(test)]
use std::sync::{Arc, Mutex};

use jiff::Timestamp;

/// Clones tell the same time.
#[derive(Clone, Debug, Default)]
pub struct Clock {
    #[cfg(test)]
    fixed: Arc<Mutex<Option<Timestamp>>>,
}

impl Clock {
    pub fn system() -> Self {
        Self::default()
    }

    pub fn now(&self) -> Timestamp {
        #[cfg(test)]
        if let Some(time) = *crate::lock::locked(&self.fixed) {
            return time;
        }
        Timestamp::now()
    }
}

#[cfg(test)]
impl Clock {
    /// A clock that stands still until it is set.
    pub fn at(time: Timestamp) -> Self {
        Self { fixed: Arc::new(Mutex::new(Some(time))) }
    }

    pub fn set(&self, time: Timestamp) {
        *crate::lock::locked(&self.fixed) = Some(time);
    }
}
