go($H, R) :- !, forall(member(S-X, R), show([S, X])).
go(T, R) :- findall(S-Y, (member(S-X, R), arc(X, Y)), N0), sort(N0, N), U is T+1, go(U, N).
main :- maplist(load, [seed, arc]), findall(S-S, seed(S), R), go(0, R).
