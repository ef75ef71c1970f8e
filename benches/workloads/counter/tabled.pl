:- table state/2.
state(0, X) :- seed(X).
state(T, Y) :- T > 0, U is T-1, state(U, X), Y is (X*171+1) mod 10000019.
main :- load(seed), forall(state($H, X), show([X])).
