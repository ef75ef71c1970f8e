knows(0,S,S) :- seed(S).
knows(T+1,S,Y) :- knows(T,S,X), contact(X,Y,T), T < $H.
knows(T+1,S,X) :- knows(T,S,X), not forget(X,T), T < $H.
answer(S,X) :- knows($H,S,X). #show answer/2.
