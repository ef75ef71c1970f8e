//! The Prolog predicates that stand for Tidelog's built-ins, put together from the table of those.

use super::Prolog;
use crate::language::{Builtin, Function, InProlog, Reduction};
use crate::tools::export::notation::Notation;

/// Pieces of Prolog, of which a program gets those that it calls. A piece calls only later ones.
pub(super) fn all(is_called: impl Fn(&str) -> bool) -> Vec<String> {
    let relations = Builtin::ALL.iter().map(|builtin| format!("{}\n", builtin.entry().prolog));
    let is_used =
        |function: &Function| !function.entry().shares_its_name || is_called(&format!("({}, [", name(*function)));
    let functions: String = Function::ALL.iter().copied().filter(is_used).map(function).collect();
    let reductions =
        Reduction::examples().filter(|it| it.entry().is_basic || is_called(&format!("tl_aggregate({}", it.name())));
    let clause = |it: Reduction| {
        format!(
            "tl_reduce({}, Xs, R) :- {}.\n",
            reduction(it, it.parameter().map(|_| "P".to_owned())),
            it.entry().prolog
        )
    };
    let arithmetic =
        [include_str!("arithmetic.pl"), &functions, &reductions.map(clause).collect::<String>()].join("\n");
    let others = [
        include_str!("statistics.pl"),
        include_str!("functions.pl"),
        include_str!("calendar.pl"),
        include_str!("text.pl"),
        include_str!("trees.pl"),
    ];
    relations.chain([arithmetic]).chain(others.map(str::to_owned)).collect()
}

pub(super) fn reduction(reduction: Reduction, parameter: Option<String>) -> String {
    format!("{}{}", reduction.name(), parameter.map(|it| format!("({it})")).unwrap_or_default())
}

pub(super) fn name(function: Function) -> String {
    let mut name = String::new();
    if function.name().starts_with('$') {
        Prolog::text(&mut name, function.name())
    } else {
        name += function.name()
    }
    name
}

fn function(function: Function) -> String {
    let arguments = &["X", "Y", "Z"].map(String::from)[..function.entry().arity];
    // Prolog would evaluate text such as `pi`.
    let numbers = arguments.iter().filter(|_| function.is_arithmetic()).map(|name| format!("number({name}), "));
    let goal = match function.entry().prolog {
        InProlog::Native => format!("R is {}", function.spell(arguments)),
        InProlog::Goal(goal) => goal.to_owned(),
    };
    format!("tl_value({}, [{}], R) :- {}{goal}.\n", name(function), arguments.join(", "), numbers.collect::<String>())
}
