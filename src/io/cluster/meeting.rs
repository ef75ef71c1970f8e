//! Connects every pair of processes: each calls those before it in the list, and answers those after it.

use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::thread::sleep;
use std::time::{Duration, Instant};

use super::Hosts;
use crate::diagnostic::{Diagnostic, Result};

const GREETING: &[u8; 8] = b"tidelog1";
const RETRY: Duration = Duration::from_millis(10);
/// How long one attempt to connect, or one caller's greeting, may take.
const ATTEMPT: Duration = Duration::from_secs(2);

pub(super) struct Link {
    pub control: TcpStream,
    pub data: TcpStream,
}

/// What a caller says first.
#[derive(Clone, Copy)]
struct Greeting {
    process: usize,
    processes: usize,
    /// 0 for the control connection, 1 for the data.
    purpose: usize,
}

impl Greeting {
    fn write(self, mut stream: &TcpStream) -> io::Result<()> {
        let numbers = [self.process, self.processes, self.purpose].map(|number| (number as u64).to_be_bytes());
        stream.write_all(&[GREETING, numbers.as_flattened()].concat())
    }

    fn read(mut stream: &TcpStream) -> Option<Self> {
        let mut words = [[0; 8]; 4];
        stream.set_nonblocking(false).and_then(|()| stream.set_read_timeout(Some(ATTEMPT))).ok()?;
        stream.read_exact(words.as_flattened_mut()).and_then(|()| stream.set_read_timeout(None)).ok()?;
        let [_, process, processes, purpose] = words.map(|word| u64::from_be_bytes(word) as usize);
        (words[0] == *GREETING && purpose < 2).then_some(Self { process, processes, purpose })
    }
}

/// The link to each other process.
pub(super) fn meet(hosts: &Hosts, index: usize, patience: Duration) -> Result<Vec<Option<Link>>> {
    let (processes, started) = (hosts.count(), Instant::now());
    let listener = TcpListener::bind(hosts.addresses(index)).and_then(|it| it.set_nonblocking(true).map(|()| it));
    let listener =
        listener.map_err(|cause| Diagnostic::fault(format!("{} cannot listen: {cause}", hosts.name(index))))?;
    let mut streams: Vec<[Option<TcpStream>; 2]> = (0..processes).map(|_| [None, None]).collect();
    let absent = |streams: &[[Option<TcpStream>; 2]]| {
        (0..processes).find(|&peer| peer != index && streams[peer].iter().any(Option::is_none))
    };
    while let Some(awaited) = absent(&streams) {
        if started.elapsed() > patience {
            let cause = format!("{} did not join within {} s", hosts.name(awaited), patience.as_secs());
            return Err(Diagnostic::fault(cause)
                .hint("start every process of the hosts file, or raise --timeout")
                .into());
        }
        if awaited < index {
            let purpose = usize::from(streams[awaited][0].is_some());
            streams[awaited][purpose] = call(hosts, awaited, Greeting { process: index, processes, purpose });
            if streams[awaited][purpose].is_none() {
                sleep(RETRY);
            }
        } else if let Ok((stream, _)) = listener.accept() {
            // Whatever else finds the port is ignored.
            let Some(caller) = Greeting::read(&stream) else { continue };
            let place =
                streams.get_mut(caller.process).filter(|_| caller.processes == processes && caller.process > index);
            let Some(place) = place.map(|pair| &mut pair[caller.purpose]).filter(|place| place.is_none()) else {
                let cause = format!(
                    "a process joined as number {} of {}, which does not fit",
                    caller.process, caller.processes
                );
                return Err(Diagnostic::fault(cause)
                    .hint("give each the same hosts file and its own --process")
                    .into());
            };
            *place = Some(stream);
        } else {
            sleep(RETRY);
        }
    }
    // Progress travels in small messages, which must not wait to be merged.
    streams.iter().flatten().flatten().for_each(|stream| _ = stream.set_nodelay(true));
    Ok(streams.into_iter().map(|[control, data]| Some(Link { control: control?, data: data? })).collect())
}

fn call(hosts: &Hosts, peer: usize, greeting: Greeting) -> Option<TcpStream> {
    let stream = hosts.addresses(peer).iter().find_map(|address| TcpStream::connect_timeout(address, ATTEMPT).ok())?;
    greeting.write(&stream).ok().map(|()| stream)
}
