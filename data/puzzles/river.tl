% A farmer takes a wolf, a goat and a cabbage over a river, one at a time. Left alone, the wolf eats the goat, and the
% goat the cabbage. Each instant is one crossing, and what goes along is a choice.
%
% One model, found by taking choices back; and whether six crossings could do:
%
%   tidelog run data/puzzles/river.tl --choose --horizon 7
%   tidelog query data/puzzles/river.tl 'first next^6 done' --choose --in some

#output takes, done.

cargo(wolf). cargo(goat). cargo(cabbage).
eats(wolf, goat). eats(goat, cabbage).
other(near, far). other(far, near).

first on(farmer, near).
first on(X, near) <- cargo(X).
done <- on(farmer, far), not on(_, near).

% He takes one thing from his own bank, or nothing.
option(X) <- cargo(X), on(X, Bank), on(farmer, Bank), not done.
option(nothing) <- not done.
takes(X) <- option(X), not (takes(Y), Y != X).

moves(farmer) <- takes(_).
moves(X) <- takes(X), cargo(X).
next on(X, To) <- moves(X), on(X, From), other(From, To).
next on(X, Bank) <- on(X, Bank), not moves(X).

% A rule of the form `p <- F, not p` has no model where F holds, and so forbids F.
forbidden <- eats(X, Y), on(X, Bank), on(Y, Bank), not on(farmer, Bank), not forbidden.
forbidden <- at(7), not done, not forbidden.
