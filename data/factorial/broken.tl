% program.tl with a slip: it adds where it should multiply. It is right up to 2, and check.tl catches it at 3.
%
%   tidelog trace data/factorial/broken.tl 'fact(s(s(s(0))), W)' --limit 1 --out trace
%   tidelog run data/factorial/check.tl --facts trace

#include "numerals.tl".

fact(0, s(0)).
fact(s(X), Y) <- add(X, Z, Y), fact(X, Z).
