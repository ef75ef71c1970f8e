% Checks a trace of `fact(N, W)`, as written by the command in program.tl, against the properties that
% Yonezaki states in section 4 of "The Temporal Semantics of Logic Programming".
%
%   tidelog run data/factorial/check.tl --facts trace

#input init at time.
#input call(goal: term) at time.
#input exit(goal: term) at time.
#input invocation(number, depth) at time.
#input binding(variable, value: term) from "from" to "to".
#input end from "from" to "to".
#output verdict.

% The specification, in ordinary arithmetic, for inputs up to 6.
value(0, 0).
value(s(X), N + 1) <- value(X, N), N < 720.
factorial(0, 1).
factorial(N + 1, (N + 1) * F) <- factorial(N, F), N < 6.
right(X, W) <- value(X, N), factorial(N, F), value(W, F).

% Total correctness: the execution ends, and then W is N!.
totally_correct <- init, call(fact(X, _)), eventually (end, binding("W", W)), right(X, W).

% The intermittent assertion: a call that leaves its result open returns, and only ever with the right one.
open(Call) <- call(fact(_, W)), starts_with(W, "_"), invocation(Call, _).
returns(Call) <- exit(fact(_, _)), invocation(Call, _).
wrong <- exit(fact(X, W)), not right(X, W).
every_call_returns <- init, not eventually (wrong ; open(Call), not eventually returns(Call)).

verdict(correct) <- first (totally_correct, every_call_returns).
verdict(incorrect) <- not first (totally_correct, every_call_returns).
