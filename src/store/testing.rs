//! Throwaway databases for tests: SQLite, or PostgreSQL where `LOADCAST_TEST_POSTGRES` names a server.

use std::path::PathBuf;

use sqlx::AssertSqlSafe;
use tempfile::TempDir;

use super::connect::connect;
use super::location::Location;
use super::sql::{Connection, values};
use super::{Access, Options, Result, Store};

pub struct Database {
    pub name: String,
    folder: TempDir,
}

impl Database {
    /// A database on the server is left there, to go with the test's cluster.
    pub async fn new() -> Self {
        let mut database = Self::sqlite();
        if let Ok(server) = std::env::var("LOADCAST_TEST_POSTGRES") {
            let unique = database.folder.path().file_name().unwrap().to_string_lossy();
            let name = format!("loadcast_{}", unique.replace('.', ""));
            let pool = connect(&Location::parse(&server).unwrap()).await.unwrap();
            let create = AssertSqlSafe(format!("CREATE DATABASE \"{name}\""));
            pool.acquire().await.unwrap().execute(create, values![]).await.unwrap();
            pool.close().await;
            database.name = format!("{}/{name}", server.rsplit_once('/').unwrap().0);
        }
        database
    }

    pub fn sqlite() -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self { name: folder.path().join("test.db").display().to_string(), folder }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// A connection of its own, which migrates nothing. A missing file is created empty.
    pub async fn connect(&self) -> Connection {
        let location = Location::parse(&self.name).unwrap();
        if let Location::File(path) = &location
            && !path.exists()
        {
            std::fs::write(path, "").unwrap();
        }
        connect(&location).await.unwrap().acquire().await.unwrap()
    }

    pub async fn open(&self, access: Access) -> Store {
        self.try_open(access).await.unwrap()
    }

    pub async fn try_open(&self, access: Access) -> Result<Store> {
        let backup_folder = Some(self.folder.path().to_owned());
        let options = Options { access, backup_folder, ..Options::default() };
        Store::open(&self.name, options).await
    }
}

impl Store {
    /// Changes the database behind the store's back.
    pub async fn execute_raw(&self, sql: &'static str) {
        self.0.backend.writers.acquire().await.unwrap().script(sql).await.unwrap();
    }

    pub async fn count(&self, sql: &'static str) -> i64 {
        self.reader().await.unwrap().scalar(sql, values![]).await.unwrap().unwrap()
    }
}
