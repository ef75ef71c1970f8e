% A sum inside a loop through time. The horizon is the last instant of the input.
#output balance(amount), overdrawn.
first balance(0).
next balance(B + S) <- balance(B), S = sum { A, Id : payment(Id, A) }.
overdrawn <- (balance(_B), _B < 0) for 2.
