//! Starting the binary and talking to it.
