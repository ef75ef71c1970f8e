//! `tidelog stream`.

use tidelog::Keep;
use tidelog::unstable::{Follower, refuse_standard_input};

use crate::Result;
use crate::job::JobOptions;
use crate::lines::Lines;
use crate::terminal::Terminal;

#[derive(clap::Args)]
#[command(mut_arg("horizon", |horizon| horizon.help("The last instant to report, a number or a date [default: none]")))]
pub struct Arguments {
    #[command(flatten)]
    job: JobOptions,
    /// Keep an instant open until a fact comes that is more than N instants later
    #[arg(long, value_name = "N", default_value_t = 0)]
    lateness: u64,
    /// Read and write JSON Lines
    #[arg(long)]
    json: bool,
}

pub fn main(Arguments { job, lateness, json }: Arguments) -> Result<()> {
    let database = job.source.load(&job.compiler(None), |program| {
        refuse_standard_input(program, "stream")?;
        job.loader(Keep::Everything).files_optional(true).load(program)
    })?;
    let mut follower = Follower::start(&database, &job.options().lateness(lateness), json, Terminal)?;
    drop(database);
    let mut lines = Lines::default();
    while lines.fill()? {
        while let Some((number, bytes)) = lines.buffered() {
            follower.take(number, bytes);
        }
        follower.print_decided()?;
    }
    follower.finish().map(|profile| job.report(&[], &profile))
}
