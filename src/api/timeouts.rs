//! The time limits of a connection.
//!
//! hyper has one timer for slow headers and for idle connections alike, and none for a client
//! that stops reading. A gateway that reports every ten seconds needs them apart.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::time::{Instant, Sleep, sleep};

use crate::settings::Limits;

/// What a connection is waiting for its client to do.
#[derive(Clone, Copy, PartialEq)]
pub enum Wait {
    FirstRequest,
    NextRequest,
    RestOfHeaders,
    Reading,
}

/// A stream that fails when its client takes too long.
pub struct TimeoutStream<'a, S> {
    stream: S,
    limits: &'a Limits,
    /// Set while a request is with its handler, which times the body itself.
    handling: &'a AtomicBool,
    /// What it means if no bytes come now.
    expecting: Wait,
    /// What the timer runs for.
    timing: Option<Wait>,
    timer: Pin<Box<Sleep>>,
    expired: Option<Wait>,
}

impl<'a, S: Unpin> TimeoutStream<'a, S> {
    pub fn new(stream: S, limits: &'a Limits, handling: &'a AtomicBool) -> Self {
        let timer = Box::pin(sleep(Duration::ZERO));
        Self {
            stream,
            limits,
            handling,
            expecting: Wait::FirstRequest,
            timing: None,
            timer,
            expired: None,
        }
    }

    /// What the client was too slow at, if anything.
    pub fn expired(&self) -> Option<Wait> {
        self.expired
    }

    /// The time runs from the start of a wait, so a trickle of bytes does not renew it.
    fn wait<T>(&mut self, wait: Wait, context: &mut Context<'_>) -> Poll<io::Result<T>> {
        if self.timing.replace(wait) != Some(wait) {
            let limit = match wait {
                Wait::FirstRequest | Wait::RestOfHeaders => self.limits.header_time(),
                Wait::NextRequest => self.limits.idle_time(),
                Wait::Reading => self.limits.body_time(),
            };
            self.timer.as_mut().reset(Instant::now() + limit);
        }
        self.timer.as_mut().poll(context).map(|()| {
            self.expired = Some(wait);
            Err(io::ErrorKind::TimedOut.into())
        })
    }

    fn writing<T>(
        &mut self,
        context: &mut Context<'_>,
        write: impl FnOnce(Pin<&mut S>, &mut Context<'_>) -> Poll<io::Result<T>>,
    ) -> Poll<io::Result<T>> {
        let outcome = write(Pin::new(&mut self.stream), context);
        if outcome.is_pending() {
            return self.wait(Wait::Reading, context);
        }
        self.timing.take_if(|wait| *wait == Wait::Reading);
        outcome
    }
}

impl<S: AsyncRead + Unpin> AsyncRead for TimeoutStream<'_, S> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let outcome = Pin::new(&mut self.stream).poll_read(context, buffer);
        if self.handling.load(Ordering::Relaxed) || self.timing == Some(Wait::Reading) {
            return outcome;
        }
        if outcome.is_pending() {
            let expecting = self.expecting;
            return self.wait(expecting, context);
        }
        self.expecting = Wait::RestOfHeaders;
        outcome
    }
}

impl<S: AsyncWrite + Unpin> AsyncWrite for TimeoutStream<'_, S> {
    fn poll_write(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let outcome =
            self.writing(context, |stream, context| stream.poll_write_vectored(context, slices));
        if outcome.is_ready() {
            self.expecting = Wait::NextRequest;
            self.timing = None;
        }
        outcome
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        let outcome = self.writing(context, S::poll_flush);
        // hyper may not read again after an answer until bytes come, so the wait starts here.
        let idle = self.expecting == Wait::NextRequest && !self.handling.load(Ordering::Relaxed);
        if idle
            && matches!(outcome, Poll::Ready(Ok(())))
            && let expired @ Poll::Ready(_) = self.wait(Wait::NextRequest, context)
        {
            return expired;
        }
        outcome
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.writing(context, S::poll_shutdown)
    }
}
