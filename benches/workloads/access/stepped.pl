:- dynamic b/2, p/2, answer/2.
:- table within/2.
within(X, G) :- b(X, G).
within(X, H) :- within(X, G), b(G, H).
step(T) :- forall(belongs(X, G, T, _), assertz(b(X, G))), forall(permit(G, R, T, _), assertz(p(G, R))),
    forall((within(X, G), p(G, R), \+ answer(X, R), \+ (suspended(X, A, B), A =< T, T =< B)), assertz(answer(X, R))),
    abolish_all_tables,
    forall(belongs(X, G, _, T), once(retract(b(X, G)))), forall(permit(G, R, _, T), once(retract(p(G, R)))).
main :- maplist(load, [belongs, permit, suspended]), forall(between(0, $H, T), step(T)), forall(answer(X, R), show([X, R])).
