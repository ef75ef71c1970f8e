reach(0,S,S) :- seed(S).
reach(T+1,S,Y) :- reach(T,S,X), arc(X,Y), T < $H.
answer(S,X) :- reach($H,S,X). #show answer/2.
