//! The daemon's log. A reader that stops reading it, or a full disk, does not stop the daemon.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::time::Duration;

use crate::settings::{Log, LogFormat};

/// How long a line is waited for, and how many are kept for a reader that takes longer. Both are
/// judgements.
const LONGEST_WAIT: Duration = Duration::from_millis(500);
const KEPT_LINES: usize = 4096;

pub fn start(log: &Log) -> anyhow::Result<()> {
    let colour = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    let builder = tracing_subscriber::fmt()
        .with_env_filter(log.filter()?)
        .with_writer(Arc::new(Output::start(io::stderr())?))
        .log_internal_errors(false);
    match log.format {
        LogFormat::Text => builder.with_ansi(colour).with_target(false).try_init(),
        LogFormat::Json => builder.json().flatten_event(true).try_init(),
    }
    .map_err(|error| anyhow::anyhow!(error))?;
    // Panics are contained, and belong in the log in its format.
    std::panic::set_hook(Box::new(|panic| {
        tracing::error!("{}", panic.to_string().replace('\n', " "))
    }));
    Ok(())
}

/// Has a thread write each line, and waits for that unless the reader is behind.
///
/// So a crash loses no line, and a stop has nothing to flush. `tracing-appender` gives neither, and
/// its flush prints to standard output, which is often the same blocked pipe.
struct Output {
    lines: SyncSender<Line>,
    backlog: Arc<Backlog>,
}

struct Line {
    text: Vec<u8>,
    /// Dropping it ends the wait for the line.
    _waiter: Sender<()>,
}

#[derive(Default)]
struct Backlog {
    is_behind: AtomicBool,
    lost_lines: AtomicU64,
}

impl Output {
    fn start(target: impl Write + Send + 'static) -> io::Result<Self> {
        let (lines, queue) = mpsc::sync_channel(KEPT_LINES);
        let backlog = Arc::new(Backlog::default());
        let shared = Arc::clone(&backlog);
        let thread = std::thread::Builder::new().name("log".to_owned());
        thread.spawn(move || write_lines(&queue, target, &shared))?;
        Ok(Self { lines, backlog })
    }
}

impl Write for &Output {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        let Backlog { is_behind, lost_lines } = &*self.backlog;
        let (_waiter, written) = mpsc::channel();
        if self.lines.try_send(Line { text: text.to_vec(), _waiter }).is_err() {
            lost_lines.fetch_add(1, Relaxed);
        } else if !is_behind.load(Relaxed)
            && written.recv_timeout(LONGEST_WAIT) == Err(RecvTimeoutError::Timeout)
        {
            is_behind.store(true, Relaxed);
        }
        Ok(text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn write_lines(queue: &Receiver<Line>, mut target: impl Write, backlog: &Backlog) {
    while let Ok(first) = queue.recv() {
        for line in std::iter::once(first).chain(queue.try_iter()) {
            let _ = target.write_all(&line.text);
        }
        let lines = backlog.lost_lines.swap(0, Relaxed);
        if lines > 0 {
            tracing::error!(lines, "log lines were lost, since nothing read standard error");
        }
        backlog.is_behind.store(false, Relaxed);
    }
}
