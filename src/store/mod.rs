//! All SQL. One [`Store`] serves SQLite and PostgreSQL with the same statements.
//!
//! Every change to a site is made under that site's lock, in a transaction that also raises its
//! revision and notes the earliest hour touched. That is all the engine needs in order to see what
//! to learn again, whichever process wrote. `revisions` says how that reaches a station's users.

mod adjustments;
mod backend;
mod backup;
mod batch;
mod changes;
mod check;
mod claim;
mod connect;
mod deliveries;
mod draft;
mod error;
mod exclusions;
mod extent;
mod fetches;
mod findings;
mod handle;
mod head;
mod import;
mod links;
mod location;
mod maintenance;
mod open;
mod options;
mod outside;
mod packed_day;
mod packed_hours;
mod readings;
mod records;
mod revisions;
mod rhythm;
mod schema;
mod series_tables;
mod server;
mod site_settings;
mod sites;
mod snapshots;
mod sql;
mod summaries;
mod tables;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod totals;
mod transaction;
mod transfer;
mod upgrade;
mod weather;
mod writer;

pub use backup::{Copied, Existing, copy};
pub use batch::Batch;
pub use check::check;
pub use deliveries::{Delivery, DeliveryGroup};
pub use error::StoreError;
pub use exclusions::Exclusion;
pub use fetches::FetchKind;
pub use findings::Findings;
pub use handle::Store;
pub use head::SiteHead;
pub use import::{Imported, Origin, Undone, UndoneSite, choose_import};
pub use location::redacted;
pub use options::{Access, Options};
pub use outside::OutsideSpan;
pub use readings::Readings;
pub use records::{Issued, RecordFilter};
pub use revisions::Revisions;
pub use server::ignored_parameters;
pub use sites::Job;

use error::Result;
