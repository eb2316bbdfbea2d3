//! Imports: bulk writes that are stored whole or not at all, and can be undone.
//!
//! Each site of an import has a row in `imports`, and a journal of the values that were written
//! and of those that they replaced. Other writes keep no journal. They are known only by a stored
//! value's being no longer the one that the import wrote.

mod journal;
mod listing;
mod part;
mod restore;
mod settings;
mod share;
mod staging;
mod undo;

pub use listing::{Imported, choose_import};
pub use share::Origin;
pub use undo::{Undone, UndoneSite};
