% Recursion within each instant over intervals: who could ever reach what through nested groups.
#output answer.
within(X, G) <- belongs(X, G).
within(X, H) <- within(X, G), belongs(G, H).
can(X, R) <- within(X, G), permit(G, R), not suspended(X).
answer(X, R) <- once can(X, R), now($H).
