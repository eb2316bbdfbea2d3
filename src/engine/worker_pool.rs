//! Bounded sets of threads for learning, away from the async runtime.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex};

use rayon::{ThreadPool, ThreadPoolBuilder};
use tokio::runtime::Handle;
use tokio::sync::{Semaphore, oneshot};

use super::lock::locked;

type Job = Box<dyn FnOnce() + Send>;

pub struct WorkerPool {
    pool: Arc<ThreadPool>,
    permits: Arc<Semaphore>,
    /// The threads that wait for a job. They are kept, since a thread that ends strands the pages
    /// of memory in which it has left anything, such as a site's published state.
    idle: Arc<Mutex<Vec<Sender<Job>>>>,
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
        Self::new(threads, 2 * threads, || {})
    }

    /// For jobs that give way to requests.
    pub fn background(threads: usize) -> anyhow::Result<Self> {
        Self::new(threads, threads, lower_priority)
    }

    fn new(threads: usize, permits: usize, on_thread_start: fn()) -> anyhow::Result<Self> {
        let pool = ThreadPoolBuilder::new()
            .num_threads(threads)
            .thread_name(|_| "learn".to_owned())
            .start_handler(move |_| on_thread_start())
            .build()?;
        Ok(Self {
            pool: Arc::new(pool),
            permits: Arc::new(Semaphore::new(permits)),
            idle: Arc::default(),
            on_thread_start,
        })
    }

    /// Runs a job when a permit is free. The error is the message of a panic.
    pub async fn run<T: Send + 'static>(
        &self,
        job: impl FnOnce(&Worker) -> T + Send + 'static,
    ) -> Result<T, String> {
        let permit = Arc::clone(&self.permits).acquire_owned().await;
        let worker = Worker { pool: Arc::clone(&self.pool), runtime: Handle::current() };
        let (thread, idle) = (self.idle_thread()?, Arc::clone(&self.idle));
        let (own_thread, (reply, outcome)) = (thread.clone(), oneshot::channel());
        let contained = move || {
            // Dropping a connection needs the runtime, also while a panic unwinds.
            let _runtime = worker.runtime.enter();
            let outcome = catch_unwind(AssertUnwindSafe(|| job(&worker)));
            locked(&idle).push(own_thread);
            drop(permit);
            let _ = reply.send(outcome.map_err(|panic| panic_message(&*panic)));
        };
        thread.send(Box::new(contained)).map_err(|error| error.to_string())?;
        outcome.await.map_err(|error| error.to_string())?
    }

    /// A thread ends when the pool has been dropped.
    fn idle_thread(&self) -> Result<Sender<Job>, String> {
        if let Some(thread) = locked(&self.idle).pop() {
            return Ok(thread);
        }
        let (sender, jobs) = mpsc::channel::<Job>();
        let on_thread_start = self.on_thread_start;
        let thread = std::thread::Builder::new().name("replay".to_owned()).spawn(move || {
            on_thread_start();
            jobs.into_iter().for_each(|job| job());
        });
        thread.map(|_| sender).map_err(|error| format!("no thread could be started: {error}"))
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
