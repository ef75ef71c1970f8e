% An ordered binary tree of numbers, held in the tree of moments itself.
%
% After Rondogiannis, Gergatsoulis and Panayiotopoulos, "Branching-Time Logic Programming: The Language Cactus and its
% Applications", Computer Languages 24(3), 1998, section 3.3.
%
%   tidelog run data/cactus/tree.tl

first node(8).
first next0 node(5).
first next1 node(12).
first next0 next0 leaf(2).
first next0 next1 leaf(7).
first next1 next0 leaf(9).
first next1 next1 leaf(15).
