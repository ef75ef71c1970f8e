% One clause makes a predicate the same at all instants: what holds at any holds at every one. It follows section 3.1 of
% M. Baudinet, "On the Semantics of Temporal Logic Programming" (Stanford, 1988); the facts are ours.
%
%   tidelog run data/templog/rigid.tl --horizon 3 --exact

#dialect templog.

p(early).
next^1000000 p(late).

□ p(X) ← ◇ p(X).
