go($H, R) :- !, forall(member(X, R), show([X])).
go(T, R) :- findall(Y, (member(X, R), Y is (X*171+1) mod 10000019), N0), sort(N0, N), U is T+1, go(U, N).
main :- load(seed), findall(X, seed(X), R), go(0, R).
