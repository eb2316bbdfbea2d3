//! The formats in which utilities hand out a meter's intervals.

mod channels;
mod espi;
mod green_button;
mod nem12;

pub use green_button::GreenButton;
pub use nem12::nem12_or_grid;
