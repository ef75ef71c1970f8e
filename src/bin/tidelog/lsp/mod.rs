//! `tidelog lsp`: a language server on standard input and output.

mod analysis;
mod completion;
mod document;
mod glossary;
mod hover;
mod problems;
mod symbols;
mod workspace;

use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::Duration;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};
use tidelog::Diagnostic;

use self::workspace::Workspace;
use super::{Result, process};

/// What the data shows is waited for this long, so that it mostly comes together with the other diagnostics.
const PATIENCE: Duration = Duration::from_millis(500);

#[derive(clap::Args)]
pub struct Arguments {
    /// Has no effect; some editors pass it
    #[arg(long, hide = true)]
    stdio: bool,
}

enum Event {
    Message(Message),
    /// What reading the facts of a document has shown, as of a revision of the workspace.
    Read(String, u64, Vec<Diagnostic>),
    End,
}

struct Server {
    connection: Connection,
    workspace: Workspace,
    events: Sender<Event>,
    is_shut_down: bool,
}

pub fn main(_: Arguments) -> Result<()> {
    let (connection, threads) = Connection::stdio();
    let broken =
        |error: &dyn std::error::Error| Diagnostic::fault(format!("the editor does not keep to the protocol: {error}"));
    let (id, parameters) = connection.initialize_start().map_err(|error| broken(&error))?;
    let introduction = json!({
        "serverInfo": { "name": "tidelog", "version": env!("CARGO_PKG_VERSION") },
        "capabilities": {
            "textDocumentSync": { "openClose": true, "change": 1, "save": true },
            "hoverProvider": true,
            "definitionProvider": true,
            "referencesProvider": true,
            "codeActionProvider": { "codeActionKinds": ["quickfix"] },
            "completionProvider": { "triggerCharacters": ["#", "("] },
        },
    });
    connection.initialize_finish(id, introduction).map_err(|error| broken(&error))?;

    let ((events, queue), messages) = (mpsc::channel(), connection.receiver.clone());
    let forward = events.clone();
    thread::spawn(move || {
        messages.into_iter().map(Event::Message).chain([Event::End]).try_for_each(|it| forward.send(it).ok())
    });
    let mut server = Server { connection, workspace: Workspace::new(&parameters), events, is_shut_down: false };
    server.serve(&queue);
    let is_orderly = server.is_shut_down;
    drop(server);
    threads.join().map_err(|error| broken(&error))?;
    if is_orderly { Ok(()) } else { Err(Diagnostic::fault("the editor has left without `shutdown`").into()) }
}

impl Server {
    /// Checking waits until no event does, so that a burst of keys costs one check.
    fn serve(&mut self, queue: &Receiver<Event>) {
        loop {
            let event = queue.try_recv().unwrap_or_else(|_| {
                self.check();
                queue.recv().unwrap_or(Event::End)
            });
            match event {
                Event::Message(Message::Request(request)) => {
                    self.check();
                    self.send(self.answer(&request));
                    self.is_shut_down |= request.method == "shutdown";
                }
                Event::Message(Message::Notification(Notification { method, params })) => {
                    self.workspace.follow(&method, &params)
                }
                Event::Message(Message::Response(_)) => {}
                Event::Read(uri, revision, found) => self.workspace.note_data(&uri, revision, found),
                Event::End => return,
            }
        }
    }

    fn send(&self, message: impl Into<Message>) {
        // If the editor has gone, its input ends too.
        _ = self.connection.sender.send(message.into());
    }

    fn check(&mut self) {
        for (uri, revision, program) in self.workspace.check() {
            let ((early, wait), (events, own_uri)) = (mpsc::channel(), (self.events.clone(), uri.clone()));
            _ = process::spawn(move || {
                let found = analysis::read_facts(&program);
                _ = early.send(found.clone());
                _ = events.send(Event::Read(own_uri, revision, found));
            });
            wait.recv_timeout(PATIENCE).into_iter().for_each(|found| self.workspace.note_data(&uri, revision, found));
        }
        for parameters in self.workspace.news() {
            self.send(Notification::new("textDocument/publishDiagnostics".to_owned(), parameters));
        }
    }

    fn answer(&self, Request { id, method, params }: &Request) -> Response {
        let refuse = |code: ErrorCode, cause: String| Response::new_err(id.clone(), code as i32, cause);
        let respond = match method.as_str() {
            _ if self.is_shut_down => return refuse(ErrorCode::InvalidRequest, "the server is shut down".to_owned()),
            "shutdown" => return Response::new_ok(id.clone(), Value::Null),
            "textDocument/hover" => hover::hover,
            "textDocument/definition" => symbols::definition,
            "textDocument/references" => symbols::references,
            "textDocument/completion" => completion::completion,
            "textDocument/codeAction" => problems::actions,
            _ => return refuse(ErrorCode::MethodNotFound, format!("there is no method {method}")),
        };
        let open = params["textDocument"]["uri"].as_str().and_then(|uri| self.workspace.open(uri));
        Response::new_ok(id.clone(), open.and_then(|open| respond(&self.workspace, open, params)))
    }
}
