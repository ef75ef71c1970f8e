% The same, with `once` in place of a frame.
#output answer.
answer(K, S) <- now(N), N mod 3600 = 3599, once[0,3599] reading(K, _),
    S = sum { V, T : once[0,3599] (reading(K, V), now(T)) }.
