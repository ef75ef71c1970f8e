% A walk through a graph, one arc an instant, and where it can still lead. The rules follow section 3.1 of
% M. Baudinet, "On the Semantics of Temporal Logic Programming" (Stanford, 1988); the graph is ours.
%
%   tidelog run data/templog/program.tl --horizon 4 --exact

#dialect templog.
#output reach, reachable.

at(a).
always arc(a, b).
always arc(b, c).
always arc(c, d).
always arc(d, c).

reach(X) <- at(X).
always (next reach(X) <- reach(Y), arc(Y, X)).
always (reachable(X) <- eventually reach(X)).
