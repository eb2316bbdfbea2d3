//! Files, gateways and the weather feed.
