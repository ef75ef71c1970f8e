% The factorial of Naoki Yonezaki, "The Temporal Semantics of Logic Programming", section 4.
% Shows an execution in Prolog's order written as timed facts, which check.tl then checks.
%
% As in the paper, `mul` is called before its second argument is known, so it guesses 0, 1, 2, ... until the
% recursive call agrees. It would go on guessing after the answer, hence `--limit 1`.
%
%   tidelog trace data/factorial/program.tl 'fact(s(s(s(0))), W)' --limit 1 --out trace
%   tidelog run data/factorial/check.tl --facts trace

#include "numerals.tl".

fact(0, s(0)).
fact(s(X), Y) <- mul(s(X), Z, Y), fact(X, Z).
