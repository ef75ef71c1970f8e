state(0,X) :- seed(X).
state(T+1,(X*171+1)\10000019) :- state(T,X), T < $H.
answer(X) :- state($H,X). #show answer/1.
