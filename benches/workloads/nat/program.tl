% Branching time: the natural numbers of the Cactus paper, one at each moment of a binary tree.
#output nat.
first nat(0).
next0 nat(Y) <- nat(X), Y is 2 * X + 1.
next1 nat(Y) <- nat(X), Y is 2 * X + 2.
