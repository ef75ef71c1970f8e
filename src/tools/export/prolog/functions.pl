% Rounding to some decimal places, and the functions of text.
tl_round(X, Digits, R) :-
    integer(Digits), Scale is 10 ^ min(abs(Digits), 300),
    (   integer(X) -> ( Digits >= 0 -> R = X ; R is sign(X) * ((abs(X) + Scale // 2) // Scale) * Scale )
    ;   Digits >= 0 -> catch(R is float(round(X * Scale)) / Scale, _, R = X)
    ;   R is float(round(X / Scale)) * Scale
    ).

% Prolog's own idea of case depends on the locale, so each letter that occurs has a fact.
:- dynamic tl_case/3.
tl_cased(Case, X, R) :-
    tl_text(X, Text), atom_codes(Text, Codes), maplist(tl_in_case(Case), Codes, Each), append(Each, All),
    atom_codes(Cased, All), tl_made(Cased, R).

tl_in_case(Case, Code, Codes) :-
    (   tl_case(Code, Lower, Upper) -> ( Case == lower -> Codes = Lower ; Codes = Upper )
    ;   Case == lower, between(0'A, 0'Z, Code) -> Other is Code + 32, Codes = [Other]
    ;   Case == upper, between(0'a, 0'z, Code) -> Other is Code - 32, Codes = [Other]
    ;   Codes = [Code]
    ).

tl_made(Text, X) :- tl_normal(Text, Normal), tl_from_text(Normal, X).

tl_trim(X, R) :-
    tl_text(X, Text), numlist(0x2000, 0x200a, Spaces),
    string_codes(Blanks, [9, 10, 11, 12, 13, 32, 0x85, 0xa0, 0x1680, 0x2028, 0x2029, 0x202f, 0x205f, 0x3000|Spaces]),
    split_string(Text, "", Blanks, [Trimmed]), atom_string(Atom, Trimmed), tl_made(Atom, R).

tl_substring(X, From, Length, R) :-
    integer(From), integer(Length), tl_text(X, Text), atom_length(Text, N),
    Start is min(max(From, 1) - 1, N), Count is max(min(max(From + Length, 1) - 1, N) - Start, 0),
    sub_atom(Text, Start, Count, _, Part), tl_made(Part, R).

tl_replace(X, Y, Z, R) :-
    maplist(tl_text, [X, Y, Z], [Text, Old, New]),
    ( Old == '' -> Whole = Text ; atomic_list_concat(Parts, Old, Text), atomic_list_concat(Parts, New, Whole) ),
    tl_made(Whole, R).

tl_extract(X, Pattern, R) :-
    tl_text(X, Text), re_matchsub(Pattern, Text, Match, [capture_type(atom)]), get_dict(found, Match, Found),
    tl_made(Found, R).

tl_read_number(X, R) :-
    (   number(X) -> R = X
    ;   tl_trim(X, Trimmed), tl_text(Trimmed, Text),
        re_matchsub("^([+-]?)(?=\\.?[0-9])([0-9]*)(\\.?)([0-9]*)((?:[eE][+-]?[0-9]+)?)$", Text, Match, [capture_type(atom)]),
        maplist([Group, Part]>>( get_dict(Group, Match, Part) -> true ; Part = '' ), [1, 2, 3, 4, 5], [Sign, Whole, Point, Fraction, Power]),
        ( Point == '', Power == '' -> Parts = [Sign, Whole] ; Parts = [Sign, 0, Whole, '.', Fraction, 0, Power] ),
        atomic_list_concat(Parts, Plain), atom_number(Plain, R)
    ).
