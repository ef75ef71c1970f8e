:- dynamic run/2.
seen(S, V, _) :- V =< 70, !, retractall(run(S, _)).
seen(S, _, T) :- ( retract(run(S, M)) -> N is M+1 ; N = 1 ), assertz(run(S, N)),
    ( N =:= 10, \+ (ack(S, U), U >= T, U =< T+60) -> show([S, T]) ; true ).
main :- maplist(load, [reading, ack]), forall(reading(S, V, T), seen(S, V, T)).
