% No time at all: transitive closure of a random graph.
#output answer.
path(X, Y) <- arc(X, Y).
path(X, Z) <- path(X, Y), arc(Y, Z).
answer(X) <- path(X, X).
