:- table path/2.
path(X, Y) :- arc(X, Y).
path(X, Z) :- path(X, Y), arc(Y, Z).
main :- load(arc), forall((path(X, Y), X == Y), show([X])).
