//! Follows a rumour through a list of contacts, and then corrects the past.
//!
//! Run it with `cargo run --example corrections`.

use std::error::Error;
use std::io::{Write, stdout};

use tidelog::{Database, Fact, Options, Program};

const RULES: &str = "
    #input contact(from, to) at time.
    #output knows.

    first knows(ann).
    next knows(X) <- knows(X).
    next knows(Y) <- knows(X), contact(X, Y).
";

fn contact(from: &str, to: &str) -> Fact {
    Fact::new("contact", [from.into(), to.into()])
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut out = stdout().lock();
    let mut database = Database::new(&Program::from_text(RULES)?)?;
    database.insert(&contact("ann", "bob"), 3)?;
    database.insert(&contact("bob", "cy"), 6..=9)?;

    let mut session = database.live(&Options::new().horizon(20))?;
    for (row, when) in session.model().outputs()[0].intervals() {
        writeln!(out, "{} knows during {when}", row[0])?;
    }

    writeln!(out, "Ann met Bob at 7, not at 3:")?;
    session.retract(&contact("ann", "bob"), 3)?;
    session.insert(&contact("ann", "bob"), 7)?;
    for (fact, when) in session.commit()?.lost {
        writeln!(out, "{fact} is false during {when}")?;
    }
    Ok(())
}
