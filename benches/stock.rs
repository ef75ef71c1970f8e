//! Three workloads written by hand on differential dataflow's own `join`, `reduce` and `iterate`, with the instant as
//! the timestamp, beside Tidelog's operators. Both run on one thread, on facts that are in memory.
//!
//! `cargo bench --bench stock`

mod support;

use std::collections::BTreeSet;
use std::process::ExitCode;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use differential_dataflow::input::Input;
use differential_dataflow::operators::Iterate;
use differential_dataflow::operators::iterate::Variable;
use differential_dataflow::{AsCollection, VecCollection};
use timely::dataflow::operators::vec::Filter;

use support::facts::Facts;
use support::figures::{ratio, time};
use support::workload::Workload;
use support::{Result, header, row};

/// A row of two columns. One of a single column has it twice.
type Pair = (u32, u32);
type Pairs<'scope> = VecCollection<'scope, u64, Pair>;

/// Tidelog's operators beside those of differential dataflow.
#[derive(clap::Parser)]
#[command(bin_name = "cargo bench --bench stock --")]
struct Options {
    /// Multiplies the size of each workload
    #[arg(long, default_value_t = 1.0)]
    scale: f64,
}

fn paths(arcs: Pairs<'_>) -> Pairs<'_> {
    arcs.clone().iterate(|inner, paths| {
        let arcs = arcs.enter(inner);
        paths.map(|(x, y)| (y, x)).join_map(arcs.clone(), |_, &x, &z| (x, z)).concat(arcs).distinct()
    })
}

/// The rules of the workload's `program.tl`, over its tables in order.
fn rules<'scope>(workload: Workload, tables: &[Pairs<'scope>], horizon: u64) -> Pairs<'scope> {
    match (workload, tables.to_vec().as_slice()) {
        (Workload::Access, [belongs, permit, suspended]) => {
            let can =
                paths(belongs.clone()).map(|(x, group)| (group, x)).join_map(permit.clone(), |_, &x, &it| (x, it));
            let can = can.antijoin(suspended.clone().map(|(x, _)| x).distinct()).distinct();
            // `once`: what has held is never taken back.
            can.consolidate().inner.filter(|update| update.2 > 0).as_collection().distinct()
        }
        (Workload::Life, [seed, near]) => {
            let (variable, born) = Variable::new(seed.scope(), 1);
            let alive = seed.clone().concat(seed.clone().delay(|_| 1).negate()).concat(born);
            let crowd = near.clone().semijoin(alive.clone().map(|(cell, _)| cell)).map(|(_, cell)| cell).count();
            let with = |count| crowd.clone().filter(move |it| it.1 == count).map(|(cell, _)| (cell, cell));
            let next = with(2).semijoin(alive.clone().map(|(cell, _)| cell)).concat(with(3)).consolidate();
            variable.set(next.inner.filter(move |update| update.1 < horizon).as_collection());
            alive
        }
        _ => paths(tables[0].clone()).filter(|(x, y)| x == y),
    }
}

/// For each update of the facts: its instant, its table, its row and its sign.
fn updates(facts: &Facts) -> Vec<(u64, usize, Pair, isize)> {
    let mut updates = Vec::new();
    for (position, table) in facts.tables.iter().enumerate() {
        for cells in table.rows() {
            let (row, during) = cells.split_at(cells.len() - if table.header.ends_with("from,to") { 2 } else { 0 });
            let row = (row[0] as u32, row[row.len() - 1] as u32);
            updates.push((during.first().copied().unwrap_or(0), position, row, 1));
            updates.extend(during.last().filter(|&&to| to < facts.horizon).map(|to| (to + 1, position, row, -1)));
        }
    }
    updates.sort_unstable();
    updates
}

/// The answer at the horizon. Each instant is finished before the next is fed, which is faster than feeding all at once.
fn on_differential(workload: Workload, facts: &Facts) -> BTreeSet<Pair> {
    let (updates, count, horizon) = (updates(facts), facts.tables.len(), facts.horizon);
    let mut changes = timely::execute_directly(move |worker| {
        let changes = Arc::new(Mutex::new(Vec::new()));
        let sink = Arc::clone(&changes);
        let (mut inputs, probe) = worker.dataflow::<u64, _, _>(|scope| {
            let (inputs, tables): (Vec<_>, Vec<_>) = (0..count).map(|_| scope.new_collection()).unzip();
            let answer = rules(workload, &tables, horizon)
                .inspect(move |&(row, _, diff)| sink.lock().unwrap().push((row, diff)));
            (inputs, answer.probe().0)
        });
        let mut updates = updates.into_iter().peekable();
        for instant in 0..=horizon {
            while let Some((_, table, row, diff)) = updates.next_if(|update| update.0 == instant) {
                inputs[table].update(row, diff);
            }
            for input in &mut inputs {
                input.advance_to(instant + 1);
                input.flush();
            }
            worker.step_while(|| probe.less_equal(&instant));
        }
        std::mem::take(&mut *changes.lock().unwrap())
    });
    differential_dataflow::consolidation::consolidate(&mut changes);
    changes.into_iter().map(|(row, _)| row).collect()
}

fn compare(workload: Workload, scale: f64) -> Result<()> {
    let written = workload.write(1, scale)?;
    let (database, start) = (written.load()?, Instant::now());
    let model = database.evaluate(&written.options().workers(1))?;
    let (ours, start) = (start.elapsed(), Instant::now());
    let expected = on_differential(workload, &written.facts);
    let theirs = start.elapsed();

    let number = |value: &tidelog::Value| value.to_string().parse::<u32>();
    let pair = |row: &Vec<_>| Ok((number(&row[0])?, number(&row[row.len() - 1])?));
    if model.outputs()[0].slice(written.facts.horizon).iter().map(pair).collect::<Result<BTreeSet<_>>>()? != expected {
        return Err(format!("the answers differ on {}", workload.name()).into());
    }
    row(&[workload.name(), time(ours), time(theirs), ratio(theirs.div_duration_f64(ours))])
}

fn main() -> ExitCode {
    support::main(|options: Options| {
        header(&["Workload", "Tidelog", "Stock operators", "Speed against them"])?;
        [Workload::Life, Workload::Access, Workload::Closure].into_iter().try_for_each(|it| compare(it, options.scale))
    })
}
