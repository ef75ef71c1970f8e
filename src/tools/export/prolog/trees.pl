% A moment that is too deep or wide for an integer is the term /(Parent, Branch, Depth).
tl_child(Parent, Branch, Child) :-
    (   nonvar(Child)
    ->  ( integer(Child) -> Child > 1, Parent is Child >> 2, Branch is Child /\ 3 ; Child = /(Parent, Branch, _) )
    ;   integer(Branch), Branch >= 0,
        (   integer(Parent), Branch < 4, Parent < 1 << 49 -> Child is 4 * Parent + Branch
        ;   tl_depth(Parent, Above), Depth is Above + 1, Child = /(Parent, Branch, Depth)
        )
    ).

tl_depth(Moment, Depth) :- ( integer(Moment) -> Depth is msb(Moment) // 2 ; Moment = /(_, _, Depth) ).

% The moment as it is printed, such as '/0/1'.
tl_path(Moment, Path) :- ( Moment == 1 -> Path = (/) ; tl_steps(Moment, [], Steps), atomic_list_concat(Steps, Path) ).

tl_steps(Moment, Later, Steps) :-
    ( tl_child(Parent, Branch, Moment) -> tl_steps(Parent, [/, Branch|Later], Steps) ; Steps = Later ).
