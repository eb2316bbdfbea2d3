//! The papers' models, on real load.
