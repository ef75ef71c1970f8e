% A goal with nested ◇, and its canonical form, which has the same answers. The goals follow section 3.1 of
% M. Baudinet, "On the Semantics of Temporal Logic Programming" (Stanford, 1988); the facts are ours.
%
%   tidelog run data/templog/nested.tl --horizon 0 --exact

#dialect templog.
#output t.

next^2 p(a, b).
next^6 p(c, b).
next^5 q(b).
next^3 r(a, d).
next^9 r(c, d).
next^7 s(b, d).
always t(d).

← ◇ (p(X, Y), ○ ◇ (◇ q(Y), ◇ r(X, Z)), ◇ ◇ (s(Y, Z), t(Z))).
← ◇ (p(X, Y), ◇ ○ q(Y), ◇ ○ r(X, Z), ◇ (s(Y, Z), t(Z))).
