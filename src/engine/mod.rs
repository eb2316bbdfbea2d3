//! Keeps each site's forecaster level with the store.
