% Every natural number at its own moment of a binary tree.
%
% After Rondogiannis, Gergatsoulis and Panayiotopoulos, "Branching-Time Logic Programming: The Language Cactus and its
% Applications", Computer Languages 24(3), 1998, section 1.
%
%   tidelog run data/cactus/naturals.tl --horizon 2

first nat(0).
next0 nat(Y) <- nat(X), Y is 2 * X + 1.
next1 nat(Y) <- nat(X), Y is 2 * X + 2.
