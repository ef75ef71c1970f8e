% The natural numbers again, with each right child computed from its left sibling.
%
% After Rondogiannis, Gergatsoulis and Panayiotopoulos, "Branching-Time Logic Programming: The Language Cactus and its
% Applications", Computer Languages 24(3), 1998, section 2.
%
%   tidelog query data/cactus/siblings.tl 'first next0 next1 nat(N)'

first nat(0).
next0 nat(Y) <- nat(X), Y is 2 * X + 1.
next1 nat(Y) <- next0 nat(X), Y is X + 1.
