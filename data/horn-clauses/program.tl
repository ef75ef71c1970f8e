% One program for appending lists, run forwards and backwards. It follows sections 3 and 4 of M. H. van Emden and
% R. A. Kowalski, "The Semantics of Predicate Logic as a Programming Language" (Journal of the ACM 23(4), 1976).
%
%   tidelog run data/horn-clauses/program.tl
%
% Their third goal has an answer with a free variable, which takes resolution:
%
%   tidelog prove data/horn-clauses/program.tl 'append(cons(b, nil), Y, Z)'

append(nil, X, X).
append(cons(X, Y), Z, cons(X, U)) <- append(Y, Z, U).

?- append(cons(a, nil), cons(b, nil), V).
?- append(X, cons(a, Y), cons(a, cons(b, cons(a, nil)))).
