:- dynamic knows/2.
step(T) :- findall(S-Y, (contact(X, Y, T), knows(S, X)), New),
    forall(forget(X, T), retractall(knows(_, X))), forall(member(S-Y, New), add(knows(S, Y))).
main :- maplist(load, [seed, contact, forget]), forall(seed(S), assertz(knows(S, S))),
    L is $H-1, forall(between(0, L, T), step(T)), forall(knows(S, X), show([S, X])).
