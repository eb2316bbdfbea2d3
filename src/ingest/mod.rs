//! Bytes to readings, for files and request bodies alike.
