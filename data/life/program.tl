% John Conway's Game of Life on a torus of 8 by 8 cells, starting from a glider.
% Shows an aggregate inside a loop through time. The glider is back where it began after 32 generations.
%
%   tidelog run data/life/program.tl --horizon 4
%   tidelog period data/life/program.tl

#input seed(x, y).
#output alive(x, y).

near(X, Y, (X + DX) mod 8, (Y + DY) mod 8) <-
    between(0, 7, X), between(0, 7, Y),
    between(-1, 1, DX), between(-1, 1, DY), not (DX = 0, DY = 0).

% Only a cell next to a living one can be alive in the next generation.
neighbours(X, Y, N) <-
    alive(A, B), near(A, B, X, Y),
    N = count { U, V : alive(U, V), near(U, V, X, Y) }.

first alive(X, Y) <- seed(X, Y).
next alive(X, Y) <- neighbours(X, Y, 3) ; neighbours(X, Y, 2), alive(X, Y).
