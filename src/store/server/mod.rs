//! Connections to a PostgreSQL server, on which no wait is without a deadline.
//!
//! A connection can stay open and never answer again, as after a failover or when a firewall forgets
//! it. sqlx would wait for ever, and its pool would too, since it tests each connection that comes
//! back. So the pool here is our own. The server is told to end a session that has gone quiet with
//! locks in hand, and this side gives up a statement that the server is not working on.

mod address;
mod connections;
mod session;

pub use address::ignored_parameters;
pub use connections::{DAEMON_NAME, IDLE_IN_TRANSACTION, Server, ServerPool};
pub use session::Session;
