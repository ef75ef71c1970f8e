% The aggregates that need all the values of a group at once.
tl_quantile(Fraction, Xs, R) :-
    Xs = [_|_], maplist(number, Xs), msort(Xs, Sorted), length(Sorted, N),
    Place is Fraction * (N - 1.0), Below is min(floor(Place), N - 1), Beyond is Place - Below,
    nth0(Below, Sorted, Low), Above is min(Below + 1, N - 1), nth0(Above, Sorted, High),
    ( ( Beyond =:= 0 ; Low == High ) -> R = Low ; Between is Low + (float(High) - Low) * Beyond, tl_number(Between, R) ).

tl_deviation(Xs, R) :-
    length(Xs, N), N > 1, foldl(tl_add, Xs, 0, Sum), foldl(tl_add_square, Xs, 0, Squares),
    Root is sqrt(float(N * Squares - Sum * Sum) / (float(N) * (N - 1))), tl_number(Root, R).

tl_add_square(X, Before, After) :- After is Before + rational(X) * rational(X).

% Each tuple that fewer than so many others beat by their first argument.
tl_best(Order, Count, Occurrences, R) :-
    sort(Occurrences, Xs), findall(V, ( member(X, Xs), arg(1, X, V), V \== '' ), Vs), predsort(tl_rank(Order), Vs, Ranked),
    length(Ranked, N), Last is min(Count, N), Last > 0, nth1(Last, Ranked, Limit),
    member(R, Xs), arg(1, R, V), V \== '', \+ tl_order(Order, Limit, V).

tl_rank(Order, Result, X, Y) :- ( tl_order(Order, X, Y) -> Result = (<) ; Result = (>) ).
