% One fact an instant for many instants: the fixed cost of an instant.
#output answer.
first state(X) <- seed(X).
next state(Y) <- state(X), Y is (X * 171 + 1) mod 10000019.
answer(X) <- state(X), now($H).
