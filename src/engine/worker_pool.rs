//! Bounded sets of threads for learning, away from the async runtime.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, Weak};

use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};
use tokio::runtime::Handle;
use tokio::sync::{Semaphore, oneshot};

use crate::lock::locked;

pub struct WorkerPool {
    threads: usize,
    /// The threads that compute. They end when neither a job nor `kept` holds them.
    pool: Mutex<Weak<ThreadPool>>,
    kept: Option<Arc<ThreadPool>>,
    permits: Arc<Semaphore>,
    on_thread_start: fn(),
}

/// What a job works with. The job has a thread to itself, so it may block.
pub struct Worker {
    pool: Arc<ThreadPool>,
    runtime: Handle,
}

impl Worker {
    /// Computes on the pool's threads, where the work may split further.
    pub fn compute<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.pool.install(work)
    }

    pub fn wait<T>(&self, future: impl Future<Output = T>) -> T {
        self.runtime.block_on(future)
    }
}

impl WorkerPool {
    /// For short jobs that a request may be waiting for. They spend part of their time on the
    /// database, so there are more permits than threads.
    pub fn urgent(threads: usize) -> anyhow::Result<Self> {
        Self::new(threads, 2 * threads, || {}).with_kept_threads()
    }

    /// For frequent jobs that give way to requests.
    pub fn background(threads: usize) -> anyhow::Result<Self> {
        Self::occasional(threads).with_kept_threads()
    }

    /// The same for jobs that come in bursts. Its threads end between those, since what a thread has
    /// allocated and others have freed is of use again only once that thread works or ends.
    pub fn occasional(threads: usize) -> Self {
        Self::new(threads, threads, lower_priority)
    }

    fn new(threads: usize, permits: usize, on_thread_start: fn()) -> Self {
        let permits = Arc::new(Semaphore::new(permits));
        Self { threads, pool: Mutex::default(), kept: None, permits, on_thread_start }
    }

    fn with_kept_threads(mut self) -> anyhow::Result<Self> {
        self.kept = Some(self.started()?);
        Ok(self)
    }

    fn started(&self) -> Result<Arc<ThreadPool>, ThreadPoolBuildError> {
        let mut known = locked(&self.pool);
        if let Some(pool) = known.upgrade() {
            return Ok(pool);
        }
        let on_thread_start = self.on_thread_start;
        let pool = ThreadPoolBuilder::new()
            .num_threads(self.threads)
            .thread_name(|_| "learn".to_owned())
            .start_handler(move |_| on_thread_start());
        let pool = Arc::new(pool.build()?);
        *known = Arc::downgrade(&pool);
        Ok(pool)
    }

    /// Runs a job when a permit is free. The error is the message of a panic.
    pub async fn run<T: Send + 'static>(
        &self,
        job: impl FnOnce(&Worker) -> T + Send + 'static,
    ) -> Result<T, String> {
        let permit = Arc::clone(&self.permits).acquire_owned().await;
        let pool =
            self.started().map_err(|error| format!("no thread could be started: {error}"))?;
        let worker = Worker { pool, runtime: Handle::current() };
        let on_thread_start = self.on_thread_start;
        let (reply, outcome) = oneshot::channel();
        let thread = std::thread::Builder::new().name("replay".to_owned()).spawn(move || {
            on_thread_start();
            // Dropping a connection needs the runtime, also while a panic unwinds.
            let _runtime = worker.runtime.enter();
            let outcome = catch_unwind(AssertUnwindSafe(|| job(&worker)));
            drop(permit);
            let _ = reply.send(outcome.map_err(|panic| panic_message(&*panic)));
        });
        thread.map_err(|error| format!("no thread could be started: {error}"))?;
        outcome.await.map_err(|error| error.to_string())?
    }
}

pub fn panic_message(panic: &(dyn Any + Send)) -> String {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    text.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("a panic").to_owned()
}

/// Only on Linux is a priority the thread's own. Failing to lower it costs only latency.
fn lower_priority() {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::nice(10);
}
