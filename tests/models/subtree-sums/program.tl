% Values flow up a tree that is read from a file.
#output total(weight).
total(W) <- leaf(W).
total(A + B) <- next0 total(A), next1 total(B).
