:- table knows/3.
knows(0, S, S) :- seed(S).
knows(T, S, Y) :- T > 0, U is T-1, knows(U, S, X), ( contact(X, Y, U) ; \+ forget(X, U), Y = X ).
main :- maplist(load, [seed, contact, forget]), forall(knows($H, S, X), show([S, X])).
