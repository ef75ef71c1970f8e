% Several trees share the moments, told apart by an argument. The second tree is not in the paper.
%
% After Rondogiannis, Gergatsoulis and Panayiotopoulos, "Branching-Time Logic Programming: The Language Cactus and its
% Applications", Computer Languages 24(3), 1998, section 3.6.
%
%   tidelog query data/cactus/forest.tl 'first leftmost(Tree, X)'

first node(tree1, 8).
first next0 node(tree1, 5).
first next1 node(tree1, 12).
first next0 next0 leaf(tree1, 2).
first next0 next1 leaf(tree1, 7).
first next1 next0 leaf(tree1, 9).
first next1 next1 leaf(tree1, 15).

first node(tree2, 4).
first next0 leaf(tree2, 3).
first next1 leaf(tree2, 6).

leftmost(Tree, X) <- leaf(Tree, X).
leftmost(Tree, X) <- next0 leftmost(Tree, X).
