% List concatenation, which is rigid and evaluated on demand. Other programs here include it.
%
% After Rondogiannis, Gergatsoulis and Panayiotopoulos, "Branching-Time Logic Programming: The Language Cactus and its
% Applications", Computer Languages 24(3), 1998, section 3.2.
%
%   tidelog query data/cactus/append.tl 'append([0], [1], L)'

append([], Ys, Ys).
append([X | Xs], Ys, [X | Zs]) <- append(Xs, Ys, Zs).
