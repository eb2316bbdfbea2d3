//! Tests of the real binary. They share one executable, because linking is the slow part.

mod accuracy;
mod api;
mod faults;
mod fingerprint;
mod ingest;
mod page;
mod papers;
mod support;
