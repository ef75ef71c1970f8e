//! The Prolog predicates that stand for Tidelog's built-ins, put together from the table of those.

use crate::language::{Builtin, Function, InProlog, Reduction};

/// Pieces of Prolog, of which a program gets those that it calls. A piece calls only later ones.
pub(super) fn all() -> Vec<String> {
    let relations = Builtin::ALL.iter().map(|builtin| format!("{}\n", builtin.entry().prolog));
    let functions: String = Function::ALL.iter().copied().map(function).collect();
    let reduction = |it: &Reduction| format!("tl_reduce({}, Xs, R) :- {}.\n", it.name(), it.entry().prolog);
    let reductions: String = Reduction::ALL.iter().map(reduction).collect();
    let arithmetic = [include_str!("arithmetic.pl"), &functions, &reductions].join("\n");
    relations.chain([arithmetic, include_str!("text.pl").to_owned(), include_str!("trees.pl").to_owned()]).collect()
}

fn function(function: Function) -> String {
    let arguments = &["X", "Y", "Z"].map(String::from)[..function.entry().arity];
    // Prolog would evaluate text such as `pi`.
    let numbers = arguments.iter().filter(|_| function.is_arithmetic()).map(|name| format!("number({name}), "));
    let goal = match function.entry().prolog {
        InProlog::Native => format!("R is {}", function.spell(arguments)),
        InProlog::Goal(goal) => goal.to_owned(),
    };
    format!("tl_value({}, [{}], R) :- {}{goal}.\n", function.name(), arguments.join(", "), numbers.collect::<String>())
}
