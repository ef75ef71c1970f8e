% Goes before each Prolog encoding: settings, a fast reader of numeric CSV, and output.
:- set_prolog_flag(optimise, true).
:- set_prolog_flag(stack_limit, 8 000 000 000).
:- set_prolog_flag(table_space, 8 000 000 000).
:- set_stream(user_output, buffer(full)).
:- initialization(main, main).
load(P) :- atom_concat(P, '.csv', F), open(F, read, S), read_line_to_string(S, _),
    repeat, read_line_to_string(S, L),
    ( L == end_of_file -> !, close(S)
    ; split_string(L, ",", "", Cs), maplist(number_string, Ns, Cs), G =.. [P|Ns], assertz(G), fail ).
show(Row) :- atomic_list_concat(Row, ',', A), writeln(A).
add(G) :- ( call(G) -> true ; assertz(G) ).
