//! The accuracy marks, on real load.
