//! Raises an alarm when a sensor reads high three times running, over a million readings in bounded memory.
//!
//! Run it with `cargo run --release --example monitor`.

use std::error::Error;
use std::io::{Write, stdout};

use tidelog::{Database, Fact, Options, Program};

const RULES: &str = "
    #input temp(sensor, value: number) at time.
    #output alarm.

    alarm(S) <- (temp(S, _V), _V > 30) for 3.
";

fn main() -> Result<(), Box<dyn Error>> {
    let mut out = stdout().lock();
    let mut stream = Database::new(&Program::from_text(RULES)?)?.stream(&Options::new())?;
    for instant in 0..1_000_000 {
        let value = if instant % 200_000 < 5 { 35 } else { 20 };
        stream.insert(&Fact::new("temp", ["boiler".into(), value.into()]), instant)?;
        // Polling less often than facts come lets one step of the dataflow take many instants.
        if instant % 1000 == 0 {
            stream.poll()?.iter().try_for_each(|event| writeln!(out, "{event}"))?;
        }
    }
    stream.finish()?.iter().try_for_each(|event| writeln!(out, "{event}"))?;
    Ok(())
}
