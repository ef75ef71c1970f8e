b(A..B,X,G) :- belongs(X,G,A,B). p(A..B,G,R) :- permit(G,R,A,B). s(A..B,X) :- suspended(X,A,B).
within(T,X,G) :- b(T,X,G).
within(T,X,H) :- within(T,X,G), b(T,G,H).
answer(X,R) :- within(T,X,G), p(T,G,R), not s(T,X). #show answer/2.
