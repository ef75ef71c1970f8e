% The rules of section 3 of Naoki Yonezaki, "The Temporal Semantics of Logic Programming", as properties of a trace. They
% hold of every trace with `--states paper` of a program without `&`. His rules on the substitution are left out, and
% two calls of one predicate in a clause are not told apart.
%
%   tidelog trace data/factorial/program.tl 'fact(s(s(0)), W)' --limit 1 --states paper --check data/factorial/rules.tl

#input init at time.
#input at(label: term) at time.
#input after(label: term) at time.
#input invocation(number, depth) at time.
#input end from "from" to "to".
#input fail from "from" to "to".
#input unfinished from "from" to "to".
#input label(label: term, predicate: term, clause: number).
#input follows(label: term, before: term, after: term).
#output broken.

of(L, P) <- label(L, P, _).
of(builtin, builtin).
exhausted(L) <- at(L), label(L, _, _), not follows(L, _, _).
goes_on <- not next unfinished, not unfinished.

% A call of P begins. `[]` stands for the end of a clause, which is reached when it succeeds.
reached(L, P) <- follows(L, _, P), at(First), of(First, P), invocation(N, _), not prev once invocation(N, _).
reached(L, []) <- after(L).
reached(goal, []) <- end.

broken(initial_call) <- init, goes_on, not (follows(goal, [], P), reached(goal, P)).
% With the success rule and the termination rule, which are its cases for the last atom of a body.
broken(left_to_right) <- after(Q), of(Q, R), goes_on, not (follows(L, R, P), reached(L, P)).
% Either the clause matches and its body is entered, or the next one is tried. All input rows share a label.
broken(unification_or_top_to_down) <-
    at(L), label(L, P, J), not exhausted(L), goes_on,
    not next (follows(L, [], R), reached(L, R) ; at(M), label(M, P, K), between(J, J + 1, K)).
broken(backtracking) <- exhausted(_), goes_on, not fail, not once end, not next (at(_) ; after(builtin)).
broken(finite_failure) <- fail, not prev fail, not at(_).

?- first always not broken(_).
