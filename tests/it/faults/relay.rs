//! A relay on loopback to the tests' PostgreSQL server, whose connections can go silent: they stay
//! open at both ends, whatever either end does, and carry nothing more.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

use reqwest::Url;

/// Whether the server still gets the `COMMIT` at which the connections go silent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Commit {
    Lost,
    Unanswered,
}

#[derive(Default)]
struct State {
    /// Both ends of each connection, in the order of their making.
    connections: Vec<[TcpStream; 2]>,
    /// So many of the first connections are silent.
    silent: usize,
    /// The next commit silences so many of the connections to come too.
    trap: Option<(Commit, usize)>,
}

pub struct Relay {
    /// The database, by way of the relay.
    pub url: String,
    state: Arc<Mutex<State>>,
}

impl Relay {
    pub fn to(database: &str) -> Self {
        let mut url = Url::parse(database).unwrap();
        let server = format!("{}:{}", url.host_str().unwrap(), url.port().unwrap_or(5432));
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        url.set_host(Some("127.0.0.1")).unwrap();
        url.set_port(Some(listener.local_addr().unwrap().port())).unwrap();
        url.set_query(Some("sslmode=disable"));
        let state = Arc::<Mutex<State>>::default();
        let shared = Arc::downgrade(&state);
        std::thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let Some(state) = shared.upgrade() else { return };
                let ends = [client, TcpStream::connect(&server).unwrap()];
                let number = state.lock().unwrap().connections.len();
                for (from, to) in [(0, 1), (1, 0)] {
                    ends[to].set_nodelay(true).unwrap();
                    let [source, sink] = [from, to].map(|end| ends[end].try_clone().unwrap());
                    let state = Arc::clone(&state);
                    std::thread::spawn(move || carry(source, sink, number, &state));
                }
                state.lock().unwrap().connections.push(ends);
            }
        });
        Self { url: url.into(), state }
    }

    /// Silences the connections that there are. New ones work.
    pub fn silence(&self) {
        let mut state = self.state.lock().unwrap();
        state.silent = state.connections.len();
    }

    pub fn silence_at(&self, commit: Commit) {
        self.state.lock().unwrap().trap = Some((commit, 0));
    }

    /// As if the daemon's machine had left the network.
    pub fn silence_for_ever_at(&self, commit: Commit) {
        self.state.lock().unwrap().trap = Some((commit, usize::MAX));
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        for end in self.state.lock().unwrap().connections.iter().flatten() {
            let _ = end.shutdown(Shutdown::Both);
        }
    }
}

fn carry(mut source: TcpStream, mut sink: TcpStream, number: usize, state: &Mutex<State>) {
    let mut buffer = vec![0; 1 << 16];
    loop {
        let length = source.read(&mut buffer).unwrap_or(0);
        let bytes = &buffer[..length];
        let mut state = state.lock().unwrap();
        if number < state.silent {
            return;
        }
        let is_commit = bytes.starts_with(b"Q") && bytes.ends_with(b"COMMIT\0");
        if let Some((commit, to_come)) = state.trap.take_if(|_| is_commit) {
            state.silent = state.connections.len().saturating_add(to_come);
            if commit == Commit::Lost {
                return;
            }
        }
        drop(state);
        if length == 0 || sink.write_all(bytes).is_err() {
            let _ = sink.shutdown(Shutdown::Both);
            return;
        }
    }
}
