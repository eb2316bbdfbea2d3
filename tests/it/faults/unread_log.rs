//! A reader of the log that stops reading.

use std::io::{BufRead, BufReader};

use crate::support::{Daemon, Sandbox};

#[test]
fn a_log_that_nobody_reads_holds_nothing_up_and_says_what_it_lost() {
    // Their lines are more than a pipe and the daemon's queue hold.
    const REQUESTS: usize = 6000;
    let sandbox = Sandbox::sqlite().config("log.level = 'info,loadcast::api=debug'");
    let (unread, pipe) = std::io::pipe().unwrap();
    let mut daemon = sandbox.launch_logging_to(sandbox.command(&["serve"]), Some(pipe.into()));
    let flood = |daemon: &Daemon| (0..REQUESTS).for_each(|_| drop(daemon.get("/healthz").ok()));
    flood(&daemon);

    let mut lines = BufReader::new(unread).lines().map(Result::unwrap);
    assert!(lines.any(|line| line.contains("log lines were lost")));
    flood(&daemon);
    assert!(daemon.stop().success());
}
