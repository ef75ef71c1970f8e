% Plain Datalog: no time column, and an empty output still has its header.
#output cousin(one, other), own_parent(person).
level(X, Y) <- parent(P, X), parent(P, Y).
level(X, Y) <- parent(P, X), level(P, Q), parent(Q, Y).
cousin(X, Y) <- level(X, Y), X < Y, not (parent(P, X), parent(P, Y)).
own_parent(X) <- parent(X, X).
