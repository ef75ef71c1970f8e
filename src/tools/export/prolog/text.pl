% The built-ins on text read any other value as it is printed.
tl_text(X, Text) :- ( atom(X) -> Text = X ; with_output_to(atom(Text), tl_write(X)) ).

tl_from_text(Text, X) :- ( Text == '[]' -> X = [] ; X = Text ).

tl_contains(X, Y) :- tl_text(X, Text), tl_text(Y, Part), sub_atom(Text, _, _, _, Part), !.
tl_starts_with(X, Y) :- tl_text(X, Text), tl_text(Y, Start), sub_atom(Text, 0, _, _, Start).
tl_matches(X, Pattern) :- tl_text(X, Text), re_match(Pattern, Text).

tl_concat(X, Y, Z) :-
    ( var(X) -> A = X ; tl_text(X, Left) ), ( var(Y) -> B = Y ; tl_text(Y, Right) ),
    (   nonvar(X), nonvar(Y)
    ->  atom_concat(Left, Right, Joined), tl_normal(Joined, Whole), tl_from_text(Whole, Z)
    ;   ( Z == [] -> true ; atom(Z) ), tl_text(Z, Whole), atom_concat(Left, Right, Whole),
        tl_from_text(Left, A), tl_from_text(Right, B)
    ).
