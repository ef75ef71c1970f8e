% The values of each subtree as a list, in preorder.
%
% After Rondogiannis, Gergatsoulis and Panayiotopoulos, "Branching-Time Logic Programming: The Language Cactus and its
% Applications", Computer Languages 24(3), 1998, section 3.4.
%
%   tidelog query data/cactus/preorder.tl 'first preorder(L)'

#include "tree.tl".
#include "append.tl".

preorder([X]) <- leaf(X).
preorder([X | L]) <- node(X), next0 preorder(Left), next1 preorder(Right), append(Left, Right, L).
