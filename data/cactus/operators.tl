% The five operators of Ben-Ari, Pnueli and Manna, written out as clauses, each beside the built-in operator that
% it equals. The paper adapts only `boxG` to finite trees; `boxF` is adapted here in the same way.
%
% After Rondogiannis, Gergatsoulis and Panayiotopoulos, "Branching-Time Logic Programming: The Language Cactus and its
% Applications", Computer Languages 24(3), 1998, section 6.
%
%   tidelog query data/cactus/operators.tl 'boxG(X)'

#include "tree.tl".
#tree used.

used <- node(_) ; leaf(_).
end_point <- leaf(_).

value(X) <- node(X) ; leaf(X).
p(odd) <- value(X), X mod 2 = 1.
p(small) <- value(X), X < 9.

% all next p(X)
circle(X) <- next0 p(X), next1 p(X).

% all eventually p(X)
diamondG(X) <- p(X).
diamondG(X) <- next0 diamondG(X), next1 diamondG(X).

% some eventually p(X)
diamondF(X) <- p(X).
diamondF(X) <- next0 diamondF(X).
diamondF(X) <- next1 diamondF(X).

% all always p(X)
boxG(X) <- p(X), end_point.
boxG(X) <- p(X), next0 boxG(X), next1 boxG(X).

% some always p(X)
boxF(X) <- p(X), end_point.
boxF(X) <- p(X), next0 boxF(X).
boxF(X) <- p(X), next1 boxF(X).
