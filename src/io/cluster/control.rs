//! The control connection to one other process.

use std::io::{self, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, mpsc};
use std::thread;
use std::time::Duration;

use crate::diagnostic::{Diagnostic, Error, Result, Severity};

/// The kinds of frame. Each is followed by a length and that many bytes.
const HEARTBEAT: u8 = 0;
const MESSAGE: u8 = 1;
const FAULT: u8 = 2;
const LIMIT: u8 = 3;

/// How many heartbeats in a row must be missed.
const BEATS: u32 = 4;

#[derive(Debug)]
pub(super) struct Control {
    stream: Arc<Mutex<TcpStream>>,
    incoming: mpsc::Receiver<Vec<u8>>,
    /// Why the other process is gone.
    loss: Arc<OnceLock<Diagnostic>>,
}

/// A failure needs no handling here, since the reading thread meets it too.
fn write_frame(stream: &Mutex<TcpStream>, kind: u8, bytes: &[u8]) -> bool {
    let frame = [&[kind][..], &(bytes.len() as u64).to_be_bytes(), bytes].concat();
    stream.lock().unwrap_or_else(PoisonError::into_inner).write_all(&frame).is_ok()
}

fn read_frame(stream: &mut TcpStream) -> io::Result<(u8, Vec<u8>)> {
    let (mut kind, mut length, mut bytes) = ([0], [0; 8], Vec::new());
    stream.read_exact(&mut kind)?;
    stream.read_exact(&mut length)?;
    let length = u64::from_be_bytes(length);
    let whole = stream.take(length).read_to_end(&mut bytes)? as u64 == length;
    if whole { Ok((kind[0], bytes)) } else { Err(ErrorKind::UnexpectedEof.into()) }
}

/// Passes on messages until the other process is gone, and returns why it is.
fn listen(mut stream: TcpStream, peer: &str, mut pass_on: impl FnMut(Vec<u8>)) -> Diagnostic {
    loop {
        let stopped = |reason: &[u8]| format!("{peer} stopped: {}", String::from_utf8_lossy(reason));
        match read_frame(&mut stream) {
            Ok((HEARTBEAT, _)) => {}
            Ok((MESSAGE, message)) => pass_on(message),
            Ok((LIMIT, reason)) => return Diagnostic::limit(stopped(&reason)),
            Ok((_, reason)) => return Diagnostic::fault(stopped(&reason)),
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => {
                return Diagnostic::fault(format!("{peer} no longer answers")).hint("--timeout sets how long to wait");
            }
            Err(_) => return Diagnostic::fault(format!("lost the connection to {peer}")),
        }
    }
}

impl Control {
    pub fn start(stream: TcpStream, peer: String, patience: Duration, lost: Arc<AtomicBool>) -> io::Result<Self> {
        stream.set_read_timeout(Some(patience))?;
        stream.set_write_timeout(Some(patience))?;
        let (reader, (sender, incoming)) = (stream.try_clone()?, mpsc::channel());
        let loss = Arc::new(OnceLock::new());
        let found = Arc::clone(&loss);
        thread::Builder::new().spawn(move || {
            _ = found.set(listen(reader, &peer, |message| _ = sender.send(message)));
            lost.store(true, Ordering::Relaxed);
        })?;
        let stream = Arc::new(Mutex::new(stream));
        let writer = Arc::downgrade(&stream);
        thread::Builder::new().spawn(move || {
            while writer.upgrade().is_some_and(|stream| write_frame(&stream, HEARTBEAT, &[])) {
                thread::sleep((patience / BEATS).min(Duration::from_millis(250)));
            }
        })?;
        Ok(Self { stream, incoming, loss })
    }

    pub fn send(&self, message: &[u8]) {
        write_frame(&self.stream, MESSAGE, message);
    }

    pub fn resign(&self, error: &Error) {
        let kind = if error.severity() == Severity::Limit { LIMIT } else { FAULT };
        let reason = error.diagnostics().iter().find(|found| found.severity == error.severity());
        write_frame(&self.stream, kind, reason.map_or("", Diagnostic::message).as_bytes());
    }

    pub fn loss(&self) -> Option<Diagnostic> {
        self.loss.get().cloned()
    }

    pub fn receive(&self) -> Result<Vec<u8>, Diagnostic> {
        self.incoming.recv().map_err(|_| self.loss.wait().clone())
    }
}
