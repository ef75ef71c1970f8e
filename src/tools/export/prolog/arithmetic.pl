% Arithmetic and ordering on any values. The missing value '' makes them fail, and a whole double is an integer.
tl_apply(F, Xs, Result) :- \+ memberchk('', Xs), tl_evaluate(F, Xs, Result).

tl_evaluate(F, Xs, Result) :-
    catch(tl_value(F, Xs, R), error(_, _), fail), ( number(R) -> tl_number(R, Result) ; Result = R ).

tl_number(X, Y) :-
    (   integer(X) -> ( X >= -9223372036854775808, X =< 9223372036854775807 -> Y = X ; Y is float(X) )
    ;   X =:= float_integer_part(X) -> Whole is integer(X), tl_number(Whole, Y)
    ;   Y = X
    ).

tl_compare(Test, X, Y) :- X \== '', Y \== '', tl_order(Order, X, Y), tl_accepts(Test, Order).

tl_accepts(<, <).
tl_accepts(>, >).
tl_accepts(=<, Order) :- Order \== (>).
tl_accepts(>=, Order) :- Order \== (<).

% The standard order of terms, but that the empty list is the text "[]".
tl_order(Order, X, Y) :-
    (   compound(X), compound(Y), X \== Y
    ->  compound_name_arguments(X, F, Xs), length(Xs, M), compound_name_arguments(Y, G, Ys), length(Ys, N),
        tl_first_order(Order, [M, F|Xs], [N, G|Ys])
    ;   ( X == [] -> A = '[]' ; A = X ), ( Y == [] -> B = '[]' ; B = Y ), compare(Order, A, B)
    ).

tl_first_order(Order, [X|Xs], [Y|Ys]) :- ( X == Y -> tl_first_order(Order, Xs, Ys) ; tl_order(Order, X, Y) ).

% The result for each group, over its distinct tuples. Sums are exact until they are read.
tl_aggregate(Reduction, Group, Tuple, Goal, Result) :-
    findall(Group-Tuple, Goal, Rows), sort(Rows, Distinct), group_pairs_by_key(Distinct, Groups),
    member(Group-Tuples, Groups),
    findall(X, ( member([X|_], Tuples), ( Reduction == count -> true ; X \== '' ) ), Values),
    tl_reduce(Reduction, Values, Reduced),
    Result = Reduced.

tl_keep(Order, X, Y, Kept) :- ( tl_order(Order, X, Y) -> Kept = X ; Kept = Y ).

tl_min(X, Y, Kept) :- tl_keep(<, Y, X, Kept).
tl_max(X, Y, Kept) :- tl_keep(>, Y, X, Kept).

tl_mean(Xs, N, Mean) :-
    foldl(tl_add, Xs, 0, Sum),
    (   maplist(integer, Xs) -> tl_apply(/, [Sum, N], Mean)
    ;   abs(Sum) < 1.0e300 -> Double is float(Sum) / N, tl_number(Double, Mean)
    ;   Double is float(Sum rdiv 2 ** 64) / N * 2 ** 64, tl_number(Double, Mean)
    ).

tl_add(X, Before, After) :- number(X), After is Before + rational(X).
