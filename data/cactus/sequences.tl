% Each moment spells its own path as a list.
%
% After Rondogiannis, Gergatsoulis and Panayiotopoulos, "Branching-Time Logic Programming: The Language Cactus and its
% Applications", Computer Languages 24(3), 1998, section 3.2.
%
%   tidelog query data/cactus/sequences.tl 'first next0 next1 next0 next1 binseq(S)'

#include "append.tl".

first binseq([]).
next0 binseq(W) <- binseq(X), append(X, [0], W).
next1 binseq(W) <- binseq(X), append(X, [1], W).
