% Inertia and negation through time: rumours pass along contacts until they are forgotten.
#output answer.
first knows(S, S) <- seed(S).
next knows(S, Y) <- knows(S, X), contact(X, Y).
next knows(S, X) <- knows(S, X), not forget(X).
answer(S, X) <- knows(S, X), now($H).
