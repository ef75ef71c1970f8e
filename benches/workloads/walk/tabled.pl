:- table reach/3.
reach(0, S, S) :- seed(S).
reach(T, S, Y) :- T > 0, U is T-1, reach(U, S, X), arc(X, Y).
main :- maplist(load, [seed, arc]), forall(reach($H, S, X), show([S, X])).
