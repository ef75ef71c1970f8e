:- dynamic knows/2.
step(T) :- findall(S-Y, (contact(X, Y, T), knows(S, X)), New),
    forall(forget(X, T), retractall(knows(_, X))), forall(member(S-Y, New), add(knows(S, Y))).
main :- maplist(load, [seed, contact, forget]), forall(seed(S), assertz(knows(S, S))),
    findall(T, ( contact(_, _, T) ; forget(_, T) ), All), sort(All, Busy),
    forall(member(T, Busy), step(T)), forall(knows(S, X), show([S, X])).
