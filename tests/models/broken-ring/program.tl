% options: --format intervals --horizon 6
% Facts in a cycle must not keep each other alive once the link that fed them is gone.
#output reach(node).
reach(a).
reach(Y) <- reach(X), link(X, Y).
