:- dynamic alive/1.
step :- findall(C, (alive(A), near(A, C)), Cs), msort(Cs, S), clumped(S, Counts),
    findall(C, (member(C-N, Counts), ( N =:= 3 -> true ; N =:= 2, alive(C) )), Next),
    retractall(alive(_)), forall(member(C, Next), assertz(alive(C))).
main :- maplist(load, [seed, near]), forall(seed(C), assertz(alive(C))),
    forall(between(1, $H, _), step), forall(alive(C), show([C])).
