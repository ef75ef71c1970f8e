//! `tidelog plot`.

use std::path::{Path, PathBuf};

use tidelog::{Diagnostic, Keep, Medium};

use super::Result;
use super::job::JobOptions;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    job: JobOptions,
    /// The picture to write: FILE.html, which zooms and filters, or FILE.svg
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// The predicates to draw, in this order [default: the outputs and goals]
    #[arg(long, value_name = "P,Q,…", value_delimiter = ',')]
    show: Vec<String>,
    /// Give each fact a lane, also where numbers would make a chart
    #[arg(long)]
    lanes: bool,
    /// The heading [default: the program's name]
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
}

pub fn main(Arguments { job, out, show, lanes, title }: Arguments) -> Result<()> {
    let (medium, show): (_, Vec<&str>) = (medium(&out)?, show.iter().map(|name| name.trim()).collect());
    let database = job.load(None, &job.loader(if show.is_empty() { Keep::NeededRows } else { Keep::Everything }))?;
    let mut staging = database.staging();
    staging.check(&out)?;
    let evaluate =
        |options: &_| if show.is_empty() { database.evaluate(options) } else { database.evaluate_only(&show, options) };
    let Some(model) = job.evaluate(|options| evaluate(options).map(Some))? else { return Ok(()) };
    let title = title.unwrap_or_else(|| default_title(&job.source.program));
    let plot = if lanes { model.plot_lanes(&title, medium) } else { model.plot(&title, medium) }?;
    staging.write(&out, |out| plot.write(out))?;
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
fn default_title(program: &Path) -> String {
    let folder = program.parent().and_then(Path::file_name).filter(|_| program.ends_with("program.tl"));
    folder.or(program.file_name()).unwrap_or_default().to_string_lossy().into_owned()
}
