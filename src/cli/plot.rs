//! `tidelog plot`.

use std::path::{Path, PathBuf};

use super::job::{JobOptions, Needs};
use crate::diagnostic::{Diagnostic, Result};
use crate::io::output::Answer;
use crate::io::staging::Staging;
use crate::language::core::{PredicateId, Program, Query};
use crate::tools::plot::{Medium, Plot, Subject};

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    job: JobOptions,
    /// The picture to write: FILE.html, which zooms and filters, or FILE.svg
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// The predicates to draw, in this order [default: the outputs and goals]
    #[arg(long, value_name = "P,Q,…", value_delimiter = ',')]
    show: Vec<String>,
    /// The heading [default: the program's name]
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
}

pub(super) fn main(arguments: Arguments) -> Result<()> {
    let medium = medium(&arguments.out)?;
    let job = arguments.job.load(Needs { all_facts: !arguments.show.is_empty(), ..Needs::default() })?;
    let chosen: Result<Vec<_>> = arguments.show.iter().map(|name| queries_for(&job.program, name.trim())).collect();
    let queries = if arguments.show.is_empty() { job.queries.clone() } else { chosen?.concat() };
    let mut staging = Staging::new(&job.files());
    staging.check(&arguments.out)?;

    let tables = job.evaluate(&queries)?;
    let answers: Vec<_> = queries.iter().zip(&tables).map(|(query, table)| Answer { query, table }).collect();
    let title = &arguments.title.unwrap_or_else(|| title(&arguments.job.source.program));
    let (calendar, horizon) = (job.loaded.calendar, job.settings.horizon);
    let plot = Plot::new(Subject { title, program: &job.program, answers: &answers, calendar, horizon }, medium)?;
    staging.write(&arguments.out, |out| plot.write(out))?;
    staging.commit()
}

fn medium(out: &Path) -> Result<Medium> {
    match out.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
        Some("html" | "htm") => Ok(Medium::Html),
        Some("svg") => Ok(Medium::Svg),
        _ => {
            let refusal = Diagnostic::usage(format!("cannot tell what kind of picture {} should be", out.display()));
            Err(refusal.hint("end the name in .html or .svg").into())
        }
    }
}

/// The file's name, or its folder's if the file is just `program.tl`. A whole path would leak into a shared picture.
fn title(program: &Path) -> String {
    let folder = program.parent().and_then(Path::file_name).filter(|_| program.ends_with("program.tl"));
    folder.or(program.file_name()).unwrap_or_default().to_string_lossy().into_owned()
}

/// A query for each predicate that `name` or `name/arity` means.
fn queries_for(program: &Program, name: &str) -> Result<Vec<Query>> {
    let ids = (0..program.predicates.len()).map(PredicateId).filter(|&id| !program.predicate(id).on_demand);
    let is_meant = |&id: &PredicateId| {
        let predicate = program.predicate(id);
        name == predicate.name || name == format!("{}/{}", predicate.name, predicate.arity)
    };
    let queries: Vec<Query> =
        ids.clone().filter(is_meant).map(|id| program.query_for(id, &program.predicate(id).span)).collect();
    if queries.is_empty() {
        let names: Vec<&str> = ids.map(|id| program.predicate(id).name.as_str()).collect();
        let refusal = Diagnostic::usage(format!("`{name}` is not a predicate that can be shown"));
        return Err(refusal.hint(format!("the program has {}", names.join(", "))).into());
    }
    Ok(queries)
}
