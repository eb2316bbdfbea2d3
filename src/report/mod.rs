//! Errors in the papers' terms, as figures and as a page.
