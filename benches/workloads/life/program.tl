% An aggregate inside the loop through time: the Game of Life on a torus.
#output answer.
first alive(C) <- seed(C).
crowd(C, N) <- alive(A), near(A, C), N = count { D : alive(D), near(D, C) }.
next alive(C) <- crowd(C, 3) ; crowd(C, 2), alive(C).
answer(C) <- alive(C), now($H).
