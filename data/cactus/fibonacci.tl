% The call tree of the naive Fibonacci program: arguments flow down, and results flow up.
% The tests `N > 1` are ours. Without them `n` would go on below zero, and the tree would have no end.
%
% After Rondogiannis, Gergatsoulis and Panayiotopoulos, "Branching-Time Logic Programming: The Language Cactus and its
% Applications", Computer Languages 24(3), 1998, section 3.7.
%
%   tidelog query data/cactus/fibonacci.tl 'first fib(F)'

first n(10).
next0 n(M) <- n(N), N > 1, M is N - 1.
next1 n(M) <- n(N), N > 1, M is N - 2.

fib(1) <- n(0) ; n(1).
fib(F) <- next0 fib(A), next1 fib(B), F is A + B.
