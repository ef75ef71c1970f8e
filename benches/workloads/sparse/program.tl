% Quiet instants: the rules and events of spread, stretched over a million instants.
#output answer.
first knows(S, S) <- seed(S).
next knows(S, Y) <- knows(S, X), contact(X, Y).
next knows(S, X) <- knows(S, X), not forget(X).
answer(S, X) <- knows(S, X), now($H).
