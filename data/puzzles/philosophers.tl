% Five philosophers sit at a round table, with a fork between each two. Each takes the left fork, then the right one,
% eats, and puts both down. At each instant one of those who can go on does so, and who that is is a choice.
%
% A seed gives one schedule, which need not come to a deadlock. The witness is one that does:
%
%   tidelog query data/puzzles/philosophers.tl 'first always not deadlock' --choose --in all --witness

#output state, deadlock.

seat(P) <- between(0, 4, P).
first state(P, thinking) <- seat(P).

% Fork P lies to the left of philosopher P.
taken(P) <- state(P, S), S != thinking.
taken((P + 1) mod 5) <- state(P, eating).

can_become(P, waiting) <- state(P, thinking), not taken(P).
can_become(P, eating) <- state(P, waiting), not taken((P + 1) mod 5).
can_become(P, thinking) <- state(P, eating).
deadlock <- not can_become(_, _).

moves(P) <- can_become(P, _), not (moves(Q), Q != P).
next state(P, S) <- moves(P), can_become(P, S).
next state(P, S) <- state(P, S), not moves(P).
