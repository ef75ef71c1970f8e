% Depth first, storing nothing. A path is a string, so that no atom is made for it.
nat(Depth, Path, X) :- Depth < $H, Deeper is Depth+1,
    ( Y is 2*X+1, string_concat(Path, "/0", Child) ; Y is 2*X+2, string_concat(Path, "/1", Child) ),
    write(Child), put_char(','), write(Y), nl,
    nat(Deeper, Child, Y).
main :- writeln('/,0'), \+ nat(0, "", 0).
