% Addition and multiplication of the numerals 0, s(0), s(s(0)), ... for program.tl and broken.tl.

add(0, Y, Y).
add(s(X), Y, s(Z)) <- add(X, Y, Z).

mul(0, _, 0).
mul(s(X), Y, Z) <- add(Y, W, Z), mul(X, Y, W).
