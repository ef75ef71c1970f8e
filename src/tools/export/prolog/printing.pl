% The model is printed in Tidelog's notation, once, and only if this file is the script that Prolog was started with.
:- dynamic tl_printed/0, tl_letter/2.
:- ( prolog_load_context(source, File), current_prolog_flag(associated_file, File)
   -> initialization(( tl_printed -> true ; main ), main)
   ;  true
   ).

main :-
    assertz(tl_printed),
    set_stream(user_output, encoding(utf8)), set_stream(user_output, buffer(full)),
    tl_report, flush_output.

tl_show(Name, Row) :- write(Name), tl_write_row(Row), nl.
tl_show(Name, Row, When) :- write(Name), tl_write_row(Row), write(' @ '), write(When), nl.

tl_write_row([]).
tl_write_row([X|Xs]) :- put_char('('), tl_write(X), tl_write_rest(Xs), put_char(')').

tl_write_rest(Xs) :-
    (   Xs == [] -> true
    ;   Xs = [X|Rest] -> put_char(','), tl_write(X), tl_write_rest(Rest)
    ;   put_char('|'), tl_write(Xs)
    ).

tl_write(X) :-
    (   integer(X) -> write(X)
    ;   atom(X) -> tl_spelling(X, Spelt), write(Spelt)
    ;   float(X) -> tl_write_double(X)
    ;   X == [] -> write(X)
    ;   X = [Head|Tail] -> put_char('['), tl_write(Head), tl_write_rest(Tail), put_char(']')
    ;   compound_name_arguments(X, Name, Row), tl_write(Name), tl_write_row(Row)
    ).

% Of two shortest spellings that are equally near, Prolog takes the even one and Tidelog the larger.
tl_write_double(X) :-
    (   atomic_list_concat([Digits, Power], e, X) -> atom_number(Power, Exponent) ; Digits = X, Exponent = 0 ),
    atomic_list_concat([_, Fraction], '.', Digits),
    atom_length(Fraction, Places),
    Scaled is rational(X) * 10 ** max(0, Places - Exponent),
    (   denominator(Scaled) =:= 2 -> Larger is round(Scaled), format('~*d', [Places, Larger])
    ;   atom_concat(Whole, '.0', Digits) -> write(Whole)
    ;   write(Digits)
    ),
    (   Exponent =:= 0 -> true ; format('e~w', [Exponent]) ).

:- table tl_spelling/2.
tl_spelling(Text, Spelt) :-
    atom_codes(Text, Codes),
    (   Codes = [First|Later], ( between(0'a, 0'z, First) ; tl_letter(First, first) ),
        forall(member(C, Later), ( C < 128, code_type(C, csym) ; tl_letter(C, _) ))
    ->  Spelt = Text
    ;   with_output_to(atom(Spelt), ( put_char('"'), forall(member(C, Codes), tl_write_quoted(C)), put_char('"') ))
    ).

tl_write_quoted(C) :-
    (   memberchk(C-Letter, [34-34, 92-92, 10-0'n, 13-0'r, 9-0't]) -> format('\\~c', [Letter])
    ;   ( C < 32 ; between(127, 159, C) ) -> format('\\u{~16r}', [C])
    ;   put_code(C)
    ).

% Reading the rest of the file as data is several times as fast as compiling it.
tl_read_facts :-
    prolog_load_context(stream, In),
    repeat, read_term(In, Fact, []),
    ( Fact == end_of_file -> ! ; assertz(Fact), fail ).
