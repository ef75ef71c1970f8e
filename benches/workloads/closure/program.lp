path(X,Y) :- arc(X,Y).
path(X,Z) :- path(X,Y), arc(Y,Z).
answer(X) :- path(X,X). #show answer/1.
