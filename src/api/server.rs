//! Accepting connections: their number, slow clients, TLS and a clean stop.
//!
//! `axum::serve` has no time limit on headers, so the loop is our own.

use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::Context;
use axum::Router;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::IntoResponse;
use futures_util::FutureExt;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use tower::ServiceExt;

use super::timeouts::{TimeoutStream, Wait};
use super::{Gate, Problem};
use crate::settings::{Limits, Settings};

/// How long requests under way get to finish after a signal.
const SHUTDOWN_GRACE: Duration = Duration::from_secs(5);
/// How long a refused client may go on sending. Closing sooner would reset the connection, and
/// the client would not see why it was refused.
const LINGER: Duration = Duration::from_secs(5);
/// Connections over the limit that are told so. Any more are just closed.
const MAX_REFUSALS: usize = 64;
const MAX_HEADER_BYTES: usize = 64 * 1024;

/// Tries what a daemon would at its start: the address, the tokens and the certificate.
pub fn check(settings: &Settings) -> anyhow::Result<()> {
    Gate::new(settings)?;
    super::tls::acceptor(&settings.tls).map(drop)
}

/// A bound socket that is not yet answering.
pub struct Server {
    listener: TcpListener,
    address: SocketAddr,
    tls: Option<TlsAcceptor>,
    limits: Limits,
}

impl Server {
    pub async fn bind(settings: &Settings) -> anyhow::Result<Self> {
        let tls = super::tls::acceptor(&settings.tls)?;
        let wanted = settings.address()?;
        let listener = TcpListener::bind(wanted).await.with_context(|| {
            format!("cannot listen on {wanted} (choose another address with --listen)")
        })?;
        let address = listener.local_addr()?;
        Ok(Self { listener, address, tls, limits: settings.limits.clone() })
    }

    pub fn url(&self) -> String {
        let scheme = if self.tls.is_some() { "https" } else { "http" };
        format!("{scheme}://{}", self.address)
    }

    /// Answers until `stop` is cancelled, and then lets the requests under way finish.
    pub async fn run(self, router: Router, stop: CancellationToken) {
        let Self { listener, tls, limits, .. } = self;
        let permits = Arc::new(Semaphore::new(limits.connections));
        let refusals = Arc::new(Semaphore::new(MAX_REFUSALS));
        let refusing = refusing(limits.connections);
        let tasks = TaskTracker::new();
        while let Some(accepted) = stop.run_until_cancelled(listener.accept()).await {
            let stream = match accepted {
                Ok((stream, _)) => stream,
                Err(error) => {
                    // Usually too many open files, which passes as connections close.
                    tracing::warn!("cannot accept a connection: {error}");
                    sleep(Duration::from_millis(100)).await;
                    continue;
                }
            };
            let admitted = permits.clone().try_acquire_owned().map(|permit| (permit, &router));
            let refused =
                |_| refusals.clone().try_acquire_owned().map(|permit| (permit, &refusing));
            let Ok((permit, router)) = admitted.or_else(refused) else { continue };
            let connection = Connection {
                router: router.clone(),
                limits: limits.clone(),
                stop: stop.child_token(),
            };
            let tls = tls.clone();
            tasks.spawn(async move {
                connection.open(stream, tls).await;
                drop(permit);
            });
        }
        drop(listener);
        tasks.close();
        if timeout(SHUTDOWN_GRACE, tasks.wait()).await.is_err() {
            tracing::warn!(requests = tasks.len(), "stopped before every request was answered");
        }
    }
}

/// Answers every request of a connection that is over the limit.
fn refusing(limit: usize) -> Router {
    Router::new().fallback(move || async move {
        let detail = format!("all {limit} connections are in use (limits.connections); try again");
        let problem = Problem::new(StatusCode::SERVICE_UNAVAILABLE, "too_many_connections", detail);
        ([(header::CONNECTION, HeaderValue::from_static("close"))], problem).into_response()
    })
}

struct Connection {
    router: Router,
    limits: Limits,
    stop: CancellationToken,
}

impl Connection {
    async fn open(self, stream: TcpStream, tls: Option<TlsAcceptor>) {
        let _ = stream.set_nodelay(true);
        let Some(tls) = tls else { return self.serve(stream).await };
        let handshake = timeout(self.limits.header_time(), tls.accept(stream));
        if let Some(Ok(Ok(stream))) = self.stop.run_until_cancelled(handshake).await {
            self.serve(stream).await;
        }
    }

    async fn serve(self, stream: impl AsyncRead + AsyncWrite + Unpin + Send) {
        let handling = AtomicBool::new(false);
        let mut stream = TimeoutStream::new(stream, &self.limits, &handling);
        self.answer(&mut stream, &handling).await;
        let too_slow = match stream.expired() {
            None => false,
            Some(Wait::RestOfHeaders) => true,
            // No answer is owed, or none would be read.
            Some(_) => return,
        };
        let close = async {
            if too_slow {
                stream.write_all(self.too_slow().as_bytes()).await?;
            }
            stream.shutdown().await?;
            tokio::io::copy(&mut stream, &mut tokio::io::sink()).await
        };
        self.stop.run_until_cancelled(timeout(LINGER, close)).await;
    }

    /// Until the client leaves, takes too long, or is answered after a stop.
    async fn answer(&self, stream: impl AsyncRead + AsyncWrite + Unpin, handling: &AtomicBool) {
        let service = service_fn(|request| {
            handling.store(true, Ordering::Relaxed);
            let response = self.router.clone().oneshot(request);
            response.inspect(|_| handling.store(false, Ordering::Relaxed))
        });
        let mut connection = pin!(
            http1::Builder::new()
                .header_read_timeout(None)
                .max_header_size(MAX_HEADER_BYTES)
                .max_buf_size(2 * MAX_HEADER_BYTES)
                .half_close(true)
                .serve_connection(TokioIo::new(stream), service)
        );
        if self.stop.run_until_cancelled(connection.as_mut()).await.is_none() {
            connection.as_mut().graceful_shutdown();
            let _ = connection.await;
        }
    }

    /// Written by hand, since hyper has no request to answer.
    fn too_slow(&self) -> String {
        let seconds = self.limits.header_seconds;
        let detail = format!("the headers took over {seconds} s to arrive (limits.header_seconds)");
        let problem = Problem::new(StatusCode::REQUEST_TIMEOUT, "headers_too_slow", detail);
        let body = problem.to_json();
        format!(
            "HTTP/1.1 408 Request Timeout\r\ncontent-type: {}\r\ncontent-length: {}\r\n\
             connection: close\r\n\r\n{body}",
            super::problem::CONTENT_TYPE,
            body.len()
        )
    }
}
