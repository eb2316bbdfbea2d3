//! The real binary, in a folder and on a database of its own.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use serde_json::Value;
use sqlx::{AssertSqlSafe, Connection, PgConnection};
use tempfile::TempDir;

/// The URL of a PostgreSQL server on which tests may make databases. Without it they use SQLite.
const POSTGRES: &str = "LOADCAST_TEST_POSTGRES";

/// A temporary working folder and a database, which last as long as any clone or daemon.
#[derive(Clone)]
pub struct Sandbox {
    folder: Arc<TempDir>,
    postgres: Option<Arc<PostgresDatabase>>,
    variables: Vec<(String, String)>,
}

impl Sandbox {
    /// On SQLite, or on PostgreSQL where `LOADCAST_TEST_POSTGRES` is set.
    pub fn new() -> Self {
        let postgres = std::env::var(POSTGRES).ok().map(PostgresDatabase::create);
        Self { postgres: postgres.map(Arc::new), ..Self::sqlite() }
    }

    /// Always on SQLite, in the file `loadcast.db`.
    pub fn sqlite() -> Self {
        let folder = Arc::new(tempfile::tempdir().unwrap());
        // The empty settings file hides any that the machine has.
        Self { folder, postgres: None, variables: Vec::new() }.config("")
    }

    /// Sets a variable for every command and daemon.
    pub fn env(mut self, name: &str, value: &str) -> Self {
        self.variables.push((name.into(), value.into()));
        self
    }

    /// Writes the settings file.
    pub fn config(self, toml: &str) -> Self {
        self.write("loadcast.toml", toml);
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Writes a file that commands can name as `name`.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(name), contents).unwrap();
        self.path(name)
    }

    /// What `--database` would be given.
    pub fn database(&self) -> String {
        let file = || self.path("loadcast.db").display().to_string();
        self.postgres.as_ref().map_or_else(file, |database| database.url())
    }

    /// `loadcast` with these arguments, set to this folder and database.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_loadcast"));
        let inherited = std::env::vars_os().map(|(name, _)| name);
        for name in inherited.filter(|name| name.to_string_lossy().starts_with("LOADCAST_")) {
            command.env_remove(name);
        }
        command.args(arguments).current_dir(self.folder.path()).stdin(Stdio::null());
        command.env("LOADCAST_DATABASE", self.database()).env("LOADCAST_LISTEN", "127.0.0.1:0");
        command.envs(self.variables.iter().cloned());
        command
    }

    /// Runs a subcommand to its end.
    pub fn run(&self, arguments: &[&str]) -> Ran {
        let output = self.command(arguments).output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Ran { status: output.status, stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }

    /// Starts `loadcast serve` on a free port, with further arguments.
    #[track_caller]
    pub fn serve(&self, arguments: &[&str]) -> Daemon {
        self.launch(self.command(&[&["serve"], arguments].concat()))
    }

    /// Starts a command that serves, and waits until it says where.
    #[track_caller]
    pub fn launch(&self, command: Command) -> Daemon {
        self.launch_logging_to(command, None)
    }

    /// The same, with another place for the log than the file that [`Daemon::log`] reads.
    #[track_caller]
    pub fn launch_logging_to(&self, mut command: Command, stderr: Option<Stdio>) -> Daemon {
        let log = self.path(&format!("daemon-{}.log", unique()));
        let stderr = stderr.unwrap_or_else(|| File::create(&log).unwrap().into());
        command.stdout(Stdio::piped()).stderr(stderr);
        let mut child = command.spawn().unwrap();
        let stdout = BufReader::new(child.stdout.take().unwrap());
        let sandbox = self.clone();
        let client = super::client_builder().build().unwrap();
        let mut daemon = Daemon { url: String::new(), sandbox, client, child, stdout, log };
        let line = daemon.next_line();
        let start = line.find("http").unwrap_or_else(|| panic!("no start: {}", daemon.log()));
        daemon.url = line[start..].trim().into();
        daemon
    }
}

fn unique() -> String {
    static COUNT: AtomicU32 = AtomicU32::new(0);
    format!("{}_{}", std::process::id(), COUNT.fetch_add(1, Ordering::Relaxed))
}

/// A finished command.
#[derive(Debug)]
pub struct Ran {
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    /// The standard output of a command that must have succeeded.
    #[track_caller]
    pub fn ok(self) -> String {
        assert!(self.status.success(), "{}: {}", self.status, self.stderr);
        self.stdout
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.ok()).unwrap()
    }

    /// The standard error of a command that must have been refused, and not by a panic.
    #[track_caller]
    pub fn refused(self) -> String {
        assert!(matches!(self.status.code(), Some(1 | 2)), "{self:?}");
        self.stderr
    }
}

/// A running `loadcast serve`. Dropping it kills it as `kill -9` does.
pub struct Daemon {
    /// Without a slash at the end.
    pub url: String,
    pub sandbox: Sandbox,
    pub(super) client: reqwest::blocking::Client,
    child: Child,
    stdout: BufReader<ChildStdout>,
    log: PathBuf,
}

impl Daemon {
    /// With the default settings, on an empty database.
    #[track_caller]
    pub fn start() -> Self {
        Sandbox::new().serve(&[])
    }

    pub fn pid(&self) -> u32 {
        self.child.id()
    }

    /// Its standard error so far.
    pub fn log(&self) -> String {
        std::fs::read_to_string(&self.log).unwrap_or_default()
    }

    /// The next line of its standard output.
    pub fn next_line(&mut self) -> String {
        let mut line = String::new();
        self.stdout.read_line(&mut line).unwrap();
        line
    }

    /// Sends SIGTERM and waits for the end.
    pub fn stop(&mut self) -> ExitStatus {
        self.terminate();
        self.wait()
    }

    pub fn terminate(&self) {
        let signal = format!("kill -TERM {}", self.pid());
        assert!(Command::new("sh").args(["-c", &signal]).status().unwrap().success());
    }

    pub fn wait(&mut self) -> ExitStatus {
        super::eventually("the daemon to stop", || self.child.try_wait().unwrap())
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
        if std::thread::panicking() {
            eprintln!("the daemon's log:\n{}", self.log());
        }
    }
}

struct PostgresDatabase {
    server: String,
    name: String,
}

impl PostgresDatabase {
    fn create(server: String) -> Self {
        let database = Self { server, name: format!("loadcast_test_{}", unique()) };
        database.execute("CREATE DATABASE", "").expect("a database can be made");
        database
    }

    fn url(&self) -> String {
        let mut url = reqwest::Url::parse(&self.server).unwrap();
        url.set_path(&self.name);
        url.into()
    }

    fn execute(&self, before: &str, after: &str) -> sqlx::Result<()> {
        execute_on_postgres(&self.server, &format!("{before} {} {after}", self.name))
    }
}

/// Runs statements over a connection of their own.
pub fn execute_on_postgres(url: &str, sql: &str) -> sqlx::Result<()> {
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
        let mut connection = PgConnection::connect(url).await?;
        sqlx::raw_sql(AssertSqlSafe(sql)).execute(&mut connection).await?;
        connection.close().await
    })
}

impl Drop for PostgresDatabase {
    fn drop(&mut self) {
        let _ = self.execute("DROP DATABASE", "WITH (FORCE)");
    }
}
