% Two ways to find a value in a subtree: by looking everywhere, and by using the order.
%
% After Rondogiannis, Gergatsoulis and Panayiotopoulos, "Branching-Time Logic Programming: The Language Cactus and its
% Applications", Computer Languages 24(3), 1998, section 3.5.
%
%   tidelog query data/cactus/search.tl 'first next0 descendant(7)'

#include "tree.tl".

anywhere(X) <- leaf(X) ; node(X).
anywhere(X) <- node(_), (next0 anywhere(X) ; next1 anywhere(X)).

descendant(X) <- leaf(X) ; node(X).
descendant(X) <- node(Y), X < Y, next0 descendant(X).
descendant(X) <- node(Y), X > Y, next1 descendant(X).

search(X) <- first descendant(X).
