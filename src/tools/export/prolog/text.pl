% The built-ins on text read any other value as it is printed.
tl_text(X, Text) :- ( atom(X) -> Text = X ; with_output_to(atom(Text), tl_write(X)) ).

tl_from_text(Text, X) :- ( Text == '[]' -> X = [] ; X = Text ).
