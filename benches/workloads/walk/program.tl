% No inertia: every fact changes at every instant (TEMPLOG's reach, from many sources).
#output answer.
first reach(S, S) <- seed(S).
next reach(S, Y) <- reach(S, X), arc(X, Y).
answer(S, X) <- reach(S, X), now($H).
