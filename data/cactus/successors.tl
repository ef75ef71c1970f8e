% Successor terms that grow by one to the left and by two to the right.
%
% After Rondogiannis, Gergatsoulis and Panayiotopoulos, "Branching-Time Logic Programming: The Language Cactus and its
% Applications", Computer Languages 24(3), 1998, example 5.1.
%
%   tidelog query data/cactus/successors.tl 'first next0 next1 p(X)'

first p(0).
next0 p(s(X)) <- p(X).
next1 p(s(s(X))) <- p(X).
