% The properties of check.tl as a goal, for every input up to 3. With broken.tl it fails at 3.
%
%   tidelog trace data/factorial/program.tl 'fact(N, W)' --limit 1 --for 'add(N, _, s(s(s(0))))' --check data/factorial/correct.tl

#include "check.tl".

?- first verdict(correct).
